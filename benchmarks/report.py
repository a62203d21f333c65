"""Measurements as Markdown."""

import math
from collections.abc import Sequence

from benchmarks.measure import Measurement


def agree(value: float | None, expected: float | None) -> bool:
    if value is None or expected is None:
        return False
    return math.isclose(value, expected, rel_tol=1e-5, abs_tol=1e-5)


def figure(value: float) -> str:
    return (
        ""
        if math.isnan(value)
        else f"{value:.0f}"
        if value >= 100
        else f"{value:.3g}"
        if value >= 1
        else f"{value:.2g}"
    )


def seconds(run: Measurement) -> str:
    return run.failure or figure(run.seconds)


def timing(run: Measurement) -> list[str]:
    """In all, outside the solver, and inside it."""
    return [seconds(run), figure(run.build_seconds), figure(run.solver_seconds)]


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
