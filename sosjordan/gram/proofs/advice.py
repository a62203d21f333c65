"""What to tell a user when the solvers have not settled a program."""

from sosjordan.certificates.verdict import Verdict
from sosjordan.conic.outcome import OUT_OF_TIME, Outcome
from sosjordan.conic.program import DOUBLE
from sosjordan.conic.settings import Settings

UNSETTLED = "The solvers did not settle it."


def remedy(outcome: Outcome, settings: Settings) -> str:
    """What to try after an undecided solve. It names no solver that was tried."""
    if outcome.timed_out:
        return OUT_OF_TIME
    if settings.solver is not None:
        return "Try leaving solver and precision unset."
    if all(attempt.precision <= DOUBLE for attempt in outcome.attempts):
        return "Try a larger tolerance, or solver='interior' for more digits than doubles have."
    return "Try a larger tolerance."


def unsettled(outcome: Outcome, settings: Settings) -> Verdict:
    """The undecided verdict of such a solve."""
    return Verdict(None, UNSETTLED, details=outcome.reason).advised(remedy(outcome, settings))
