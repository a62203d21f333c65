"""Whether a form lies in a level that has no identity of squares to round.

A lies in the level when the largest y with A - y (e·x)^m in the level is nonnegative. The
enclosure of that value decides, and a close call is solved again with more digits. A proof comes
from the blocks themselves: all of them hold, or one of them fails.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import sympy as sp

from sosjordan.algebra.arithmetic.numbers import approximation
from sosjordan.algebra.polynomials import monomials as mono
from sosjordan.algebra.polynomials.coordinates import is_beyond_floats
from sosjordan.algebra.polynomials.forms import Form, dual_coordinates
from sosjordan.certificates.verdict import Verdict
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Settings
from sosjordan.gram.proofs.advice import unsettled
from sosjordan.gram.proofs.verdicts import DESCENT_COST, Answer, Answers, BestVerdict, Trust
from sosjordan.hierarchies.level import Level
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solution import Solution
from sosjordan.modelling.solving import solved
from sosjordan.points.cones import refuted_on_cone, with_separator
from sosjordan.reading.numbers import to_sympy
from sosjordan.runtime.strategy import Step

_SEPARATOR_WORK = 3e7  # Entries of the dense map from a form to the blocks that were held.
_FINE = 1e-30  # The tolerance of a close call.
_ALL_HOLD = "Every block holds in exact arithmetic."
_FEW_ROWS = 2000  # More would take minutes in high precision.


def contains_by_bound(
    level: Level, form: Form, pose: Callable[[], Problem], settings: Settings, exact: bool
) -> Verdict:
    """Whether the form A lies in the level. `pose` gives the problem of the largest y."""
    level.require_size(form.degree)
    best = BestVerdict()

    def solve() -> Answers:
        solution = solved(pose(), settings)
        verdict, is_close = _read(solution, form, settings)
        rows = solution.problem.parts[0].representation.affine.shape[0]
        if is_close and settings.solver is None and rows <= _FEW_ROWS:
            yield Answer(Verdict(None, verdict.reason))
            yield Step("more digits", 2 * DESCENT_COST, partial(sharpen, solution))
        else:
            yield Answer(verdict, Trust.VERIFIED if verdict.verified else Trust.ESTIMATE)
        if level.is_inner and (verdict.answer is False or is_close):
            yield Step("local descent", DESCENT_COST, partial(refute, verdict))
        if exact and form.polynomial.is_exact:
            if level.is_inner and not (verdict.answer is False and verdict.verified):
                yield Step("all the blocks, exactly", 0.0, partial(include, verdict))
            if not (verdict.answer and verdict.verified):
                # After the descent, because a counterexample says more than one block does.
                yield Step("a block that fails", DESCENT_COST, partial(exclude, verdict))

    def include(numerical: Verdict) -> Answers:
        if (proof := level._inclusion(form.polynomial)) is not None:
            yield Answer(Verdict(True, _ALL_HOLD, proof, details=numerical.reason), Trust.FINAL)

    def exclude(numerical: Verdict) -> Answers:
        if (proof := level._exclusion(form)) is not None and proof.verify():
            reason = "A block fails in exact arithmetic."
            point = getattr(proof, "point", None)
            verdict = Verdict(False, reason, proof, point, details=numerical.reason)
            if numerical.separator is None:
                yield Answer(with_separator(verdict, form), Trust.FINAL)
            else:
                yield Answer(replace(verdict, separator=numerical.separator), Trust.FINAL)
        elif proof is None and level._excludes_all:
            verdict = Verdict(True, _ALL_HOLD, is_verified=True, details=numerical.reason)
            yield Answer(verdict, Trust.FINAL)

    def sharpen(first: Solution) -> Answers:
        fine = replace(settings, tolerance=min(_FINE, settings.tolerance))
        yield Answer(_read(solved(first.problem, fine), form, fine)[0])

    def refute(numerical: Verdict) -> Answers:
        if (verdict := refuted_on_cone(form, level.cone, settings)) is not None:
            kept = verdict.separator if numerical.answer else numerical.separator
            yield Answer(replace(verdict, separator=kept), Trust.FINAL)

    methods = [[Step(str(level), 0.0, solve, is_essential=True)]]
    if exact and form.polynomial.is_exact and is_beyond_floats(form.polynomial):
        # The solve then takes hundreds of digits, and the exact tests do not need it.
        tests = [("all the blocks, exactly", include), ("a block that fails", exclude)]
        methods[:0] = [[Step(name, 0.0, partial(test, Verdict(None, "")))] for name, test in tests]
    return best.after(methods, settings)


def _read(solution: Solution, form: Form, settings: Settings) -> tuple[Verdict, bool]:
    """The verdict of one solve, and whether it is a close call."""
    if solution.status is not Status.optimal:
        return unsettled(solution.outcome, settings), False
    value, tolerance = solution.value, settings.tolerance
    entries = map(approximation, dual_coordinates(form).coefficients)
    size = to_sympy(max(map(abs, entries), default=1))
    margin = float(sp.Float(value) / min(size, solution.problem.significant_value))
    digits = f"{value:.6g}" if isinstance(value, float) else str(sp.N(value, 6))
    low, high = solution.enclosure or (-math.inf, math.inf)
    is_verified = bool(low >= 0 or high < 0)
    holds = bool(low >= 0) if is_verified else margin >= -tolerance
    rows = solution.problem.parts[0].representation.affine.shape[0]
    is_small = max(rows, form.dim**2) * mono.count(form.dim, form.degree) <= _SEPARATOR_WORK
    separator = solution.dual() if is_small and not holds else None
    reason = f"The largest y with A - y (e.x)^{form.degree} in the level is about {digits}."
    verdict = Verdict(holds, reason, separator=separator, is_verified=is_verified)
    return verdict, not is_verified and abs(margin) <= tolerance
