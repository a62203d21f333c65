"""Kept programs, and symmetry."""

from benchmarks.measure import measure
from benchmarks.ours import KEPT_VALUES
from benchmarks.report import agree, figure, seconds, table

PROGRAMS = {
    "quartic": "A univariate quartic, with the parameter in a coefficient",
    "level": "Decay on a level set, with the parameter in `where`",
    "multiplier": "The same with an ansatz as multiplier, which the parameter multiplies",
    "lorenz": "A time average of the Lorenz system, with ρ as the parameter",
}
SEXTICS = (12, "default"), (12, "auto"), (12, None), (20, "auto")


def kept_programs() -> str:
    rows = []
    for name, title in PROGRAMS.items():
        kept, fresh = (measure("ours.sweep", name, keep, repeats=3) for keep in (True, False))
        is_same = all(map(agree, kept.value, fresh.value))
        ratio = f"{figure(fresh.seconds / kept.seconds)}×"
        rows.append(
            [title, seconds(kept), seconds(fresh), ratio, "same" if is_same else "DIFFERENT"]
        )
    return (
        f"{KEPT_VALUES} values of a parameter. One side makes a `Program` and solves it for each. "
        "The other substitutes each value with sympy, and calls `solve`. Both verify every answer, "
        "and that and the solver take most of a kept program's time. The target is 3×.\n\n"
        + table(["Program", "Kept, s", "`solve`, s", "Faster by", "Values"], rows)
    )


def symmetry() -> str:
    runs = {case: measure("ours.symmetric_sextic", *case, repeats=2) for case in SEXTICS}
    rows = [
        [
            str(n),
            f"`{choice!r}`",
            ", ".join(map(str, run.value["sides"])),
            f"{run.value['equations']:,}",
            f"{run.value['bound']:.6f}" + " (not verified)" * (not run.value["verified"]),
            seconds(run),
            f"{run.megabytes:.0f}",
        ]
        for (n, choice), run in runs.items()
    ]
    gain = runs[12, None].seconds / runs[12, "auto"].seconds
    header = ["Variables", "`symmetry`", "Sides", "Equations", "Bound", "Seconds", "Peak MB"]
    return (
        "The bound of a dense, fully symmetric sextic, from its sympy expression. In 12 variables "
        f"`'auto'` is **{figure(gain)}×** faster than `None` (target: 10×). In 20 the side is "
        f"1,771, and the target is 2 GB.\n\n{table(header, rows)}"
    )
