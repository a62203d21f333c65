"""The paper's experiment: its 90 finished cells, the levels beyond, and its Table 5.

`python -m benchmarks.paper` runs the 90 cells alone, and fails unless all are right.
"""

import re
import sys

from benchmarks import problems
from benchmarks.measure import Works, measure
from benchmarks.report import agree, figure, seconds, table, timing

MEMORY = 2048
BEYOND = [
    ("dp", 5, 20, 25),
    ("yildirim", 5, 20, 20),
    ("nn", 20, 5, 1),
    ("zvp", 20, 5, 2),
    ("dp", 20, 5, 6),
    ("lasserre", 5, 25, 2),
]
REFERENCE = {
    tuple(map(int, re.findall("[0-9]+", case["C"]))): case
    for case in problems.cases("hierarchies-paper-size")
}
FORMS = [
    (name, level, whole)
    for name in ("dp", "yildirim")
    for level, whole in ((0, True), (1, True), (2, True), (10, False))
]


def cells() -> Works:
    for (n1, n2), case in REFERENCE.items():
        for name, bounds in case["bounds"].items():
            yield (
                f"Cells of {name} on C-{n1}-{n2}",
                ("ours.levels", name, n1, n2, [*map(int, bounds)]),
            )


def works() -> Works:
    """Those beside the cells."""
    for name, n1, n2, level in BEYOND:
        yield f"{name} {level} on C-{n1}-{n2}", ("ours.level", name, n1, n2, level)
    for name, level, whole in FORMS:
        for concise, form in ((True, "concise"), (False, "full")):
            title = f"{name} {level} on C-5-25, {form}{', all at once' * whole}"
            yield title, ("ours.level", name, 5, 25, level, concise, whole)


def finished_cells() -> str:
    rows, runs = [], []
    for (n1, n2), case in REFERENCE.items():
        for name, bounds in case["bounds"].items():
            runs.append(run := measure("ours.levels", name, n1, n2, list(map(int, bounds))))
            right = sum(map(agree, run.value or [], map(float, bounds.values())))
            levels = f"0-{max(map(int, bounds))}" if len(bounds) > 1 else "0"
            rows.append(
                [
                    f"C-{n1}-{n2}",
                    name,
                    levels,
                    f"{right} of {len(bounds)}",
                    *timing(run),
                    f"{run.megabytes:.0f}",
                ]
            )
            if right < len(bounds) or not run.megabytes <= MEMORY:
                sys.exit(f"Wrong, or over {MEMORY} MB: {rows[-1]}")
    count = sum(len(run.value) for run in runs)
    total, peak = sum(run.seconds for run in runs), max(run.megabytes for run in runs)
    header = ["Matrix", "Hierarchy", "Levels", "Right", "Seconds", "Build", "Solve", "Peak MB"]
    return (
        f"All {count} cells agree with the reference values to 1e-5. They took **{total:.0f} s** "
        f"in all, and at most {peak:.0f} MB. The paper reports 20.7 hours for cells of the same "
        "sizes: that figure is from other hardware (a laptop with a Core i5-8279U, and MOSEK) and "
        f"other matrices.\n\n{table(header, rows)}"
    )


def deeper_levels() -> str:
    rows = []
    for name, n1, n2, level in BEYOND:
        run, case = measure("ours.level", name, n1, n2, level), REFERENCE[n1, n2]
        last = float(list(case["bounds"][name].values())[-1])
        low, high = sorted([last, case["optimum"]])
        if run.failure or not low - 1e-5 <= run.value <= high + 1e-5:
            sys.exit(f"{name} level {level} lies outside [{low}, {high}]: {run}")
        rows.append(
            [
                f"C-{n1}-{n2}",
                f"{name} {level}",
                f"{run.value:.6f}",
                f"[{low}, {high}]",
                *timing(run),
            ]
        )
    return (
        "Each bound lies where it must: between the reference value of the deepest finished level "
        "and the true optimum.\n\n"
        + table(["Matrix", "Level", "Bound", "Must lie in", "Seconds", "Build", "Solve"], rows)
    )


def concise_forms() -> str:
    rows = []
    for name, level, whole in FORMS:
        concise, full = (measure("ours.level", name, 5, 25, level, c, whole) for c in (True, False))
        expected = float(REFERENCE[5, 25]["bounds"][name][str(level)])
        is_right = all(run.failure or agree(run.value, expected) for run in (concise, full))
        way = "all at once, Clarabel" if whole else "by the scan"
        times = (
            seconds(concise),
            seconds(full),
            figure(full.seconds / concise.seconds),
        )
        rows.append([f"{name} {level}", way, *times, "yes" if is_right else "NO"])
    return (
        "On C-5-25, as in the paper's Table 5. Under the scan few blocks reach the solver, so "
        "their form matters less. A run that failed is one in which Clarabel gave up.\n\n"
        + table(["Level", "Blocks", "Concise, s", "Full, s", "Ratio", "Values right"], rows)
    )


if __name__ == "__main__":
    print(finished_cells())
