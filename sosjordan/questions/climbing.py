"""Deciding nonnegativity by ever larger identities, with a search for a counterexample beside."""

from collections.abc import Callable, Iterable

from sosjordan.certificates.verdict import Verdict
from sosjordan.conic.settings import Settings
from sosjordan.errors import TooLargeError
from sosjordan.proving.decision import Attempt


def climb(
    attempts: Iterable[tuple[str, Attempt]],
    refute: Callable[[Attempt], Verdict | None],
    exact: bool,
    settings: Settings,
) -> Verdict | str:
    """A verdict, or an account of what was tried."""
    numerical, account = None, ""
    try:
        for name, attempt in attempts:
            if not attempt.is_inside and (verdict := refute(attempt)) is not None:
                return verdict
            if exact and (verdict := attempt.proof()) is not None:
                return verdict
            if exact and attempt.is_inside and (verdict := refute(attempt)) is not None:
                return verdict
            if numerical is not None:
                break  # One more level often has a rational proof. Later ones seldom do.
            # Stricter than the tolerance, since a higher level may still settle the matter.
            is_near = attempt.margin.value >= -settings.tolerance / 10
            if attempt.is_inside or (is_near and not settings.expired):
                numerical = Verdict(
                    True, f"It holds in {name}. {attempt.summary} {attempt.excuse(exact)}"
                )
                if not (exact and attempt.posed.claim.is_exact):
                    break
            account = f"The last relaxation tried was {name}. {attempt.summary}"
            if settings.expired:
                break
    except TooLargeError:
        if not account and numerical is None:
            raise
    return account if numerical is None else numerical
