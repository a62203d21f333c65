"""A solution in plain words: the answer, how sure it is, and what to try next."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from sosjordan.conic.outcome import OUT_OF_TIME
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Settings
from sosjordan.gram.proofs.advice import UNSETTLED, remedy
from sosjordan.runtime.errors import shown
from sosjordan.writing.words import NUMERICAL, VERIFIED, Words, bounds, estimate, place, sentences

if TYPE_CHECKING:
    from sosjordan.modelling.solution import Solution

_PROVED = "Proved: the unknowns are exact, and each constraint has a certificate."
_AGREED = f"{NUMERICAL}: it holds within the tolerance."
_BORDERLINE = "The program may be a borderline case. Try it with slightly different constants."


def in_words(solution: Solution, settings: Settings) -> Words:
    """The lines that are printed for a solution. They leave out what `reason` says of solvers."""
    words = _by_status(solution, settings)
    return words._replace(trust=sentences(words.trust, solution.caveats))


def _by_status(solution: Solution, settings: Settings) -> Words:
    if solution.bisected is not None:
        return _of_bisection(solution, settings)
    if solution.status is Status.undecided:
        return _undecided(solution, settings)
    if solution.status is Status.optimal:
        return _solved(solution, settings)
    answer = "The program is infeasible: no values of the unknowns meet the constraints."
    advice = "For sums of squares or a level of a hierarchy, a higher degree or level may help."
    if not solution.problem.unknowns:
        answer = "The program is infeasible: the constraints do not hold."
    if condition := solution.problem.condition:
        answer = f"There is no y with {condition}."
    if solution.status is Status.unbounded:
        side = "below" if solution.problem.sense > 0 else "above"
        answer = f"There is no {_goal(solution)}: the program is unbounded {side}."
        advice = "If that is a surprise, look for a missing constraint or normalisation."
    if not solution.problem.parts or solution.is_two_sided or condition:
        advice = ""
    if solution.verified:
        return Words(answer, f"{VERIFIED}.", advice)
    return Words(answer, _AGREED, _BORDERLINE)


def _solved(solution: Solution, settings: Settings) -> Words:
    has_names = not solution.problem.condition
    at = f", at {place(solution.unknowns)}" if solution.unknowns and has_names else ""
    if not solution.problem.has_objective:
        trust = f"{VERIFIED}: a feasible point exists." if solution.verified else _AGREED
        trust = _PROVED if solution.proved else trust
        return Words(f"The program is feasible{at}.", sentences(trust, solution.remark))
    goal, ends = _goal(solution), solution.enclosure
    answer = f"The {goal} is {estimate(solution.value, settings.tolerance, ends)}{at}."
    proved = ""
    if solution.proved:  # That proves the value feasible, and not that it is optimal.
        proved = f"{_PROVED} They give the value {shown(solution.value)}."
    known = "" if ends is None else f"{VERIFIED}: the optimal value {bounds(*ends)}."
    doubt = "" if solution.verified else f"{NUMERICAL}: it is optimal within the tolerance."
    return Words(answer, sentences(proved, doubt, known, solution.remark))


def _undecided(solution: Solution, settings: Settings) -> Words:
    ends, advice = solution.enclosure, remedy(solution.outcome, settings)
    why = UNSETTLED
    if solution.outcome.timed_out:
        why, advice = "", OUT_OF_TIME
    elif solution.is_two_sided:
        why, advice = "The levels within reach and the cuts do not meet.", "Try a larger tolerance."
    if not solution.problem.has_objective:
        return Words("Undecided whether the program is feasible.", why, advice)
    if ends is None:
        return Words("The program is undecided.", why, advice)
    goal = _goal(solution)
    # Without a feasible point, the program may yet be infeasible.
    doubt = ", if there is one," if math.inf in map(abs, ends) else ""
    answer = f"The {goal} is undecided, but{doubt} it {bounds(*ends)}."
    return Words(answer, sentences(f"{VERIFIED}.", why), advice)


def _of_bisection(solution: Solution, settings: Settings) -> Words:
    bisected = solution.bisected
    assert bisected is not None
    name, is_late = bisected.parameter, solution.outcome.timed_out
    goal = f"The {'largest' if bisected.direction > 0 else 'smallest'} feasible {name}"
    advice = OUT_OF_TIME if is_late else "Some steps were undecided. Try a larger tolerance."
    if solution.status is Status.infeasible:
        end = "lower" if bisected.direction > 0 else "upper"
        answer = f"No feasible {name} was found: the program is infeasible even at the {end} end."
        return Words(answer, f"{VERIFIED}." if solution.verified else _AGREED, "Widen `between`.")
    if bisected.feasible is None:
        return Words(f"{goal} is undecided: no feasible value was found.", "", advice)
    value, ends = estimate(solution.value, settings.tolerance), solution.enclosure
    if solution.status is Status.undecided:
        answer = f"{goal} is undecided: the best that was found feasible is {value}."
    elif bisected.infeasible is None:
        answer = f"{goal} in the interval is {value}, its end."
        advice = "Widen `between` to go further."
    else:
        answer, advice = f"{goal} is {value}.", ""
    proved = f"Proved: the program is feasible at that {name}." if solution.proved else ""
    is_doubtful = ends is None or (solution.status is Status.optimal and not solution.verified)
    doubt = f"{NUMERICAL}: that answer holds within the tolerance." if is_doubtful else ""
    known = "" if ends is None else f"{VERIFIED}: it {bounds(*ends)}, if feasibility is monotone."
    return Words(answer, sentences(proved, doubt, known, solution.remark), advice)


def _goal(solution: Solution) -> str:
    if solution.problem.condition:
        return f"largest y with {solution.problem.condition}"
    return "minimum" if solution.problem.sense > 0 else "maximum"
