"""How our own time and memory grow, and where the time goes."""

from benchmarks.measure import Works, measure
from benchmarks.ours import KINDS, cone
from benchmarks.report import figure, table, timing

SCANS = {"dp": (17, 28), "yildirim": (13, 21)}
LONG_SOLVES = {
    "NN 0 on C-5-25": ("ours.level", "nn", 5, 25, 0),
    "ZVP 2 on C-5-20": ("ours.level", "zvp", 5, 20, 2),
    "ZVP 2 on C-5-25": ("ours.level", "zvp", 5, 25, 2),
    "Dense quartic, 18 variables": ("ours.quartic", 18),
}
CHAINS = 20, 50, 100, 200
SQUARES = 14  # Variables, for a Gram block of side 120.
MATRICES = (20, 5), (5, 20), (5, 25)


def works() -> Works:
    for name, levels in SCANS.items():
        for r in levels:
            yield f"{name} {r} on C-5-20", ("ours.level", name, 5, 20, r)
    yield from LONG_SOLVES.items()
    for n in CHAINS:
        yield f"Rosenbrock, {n} variables", ("ours.rosenbrock", n)
    for exact, way in ((False, "numerical"), (True, "proved")):
        yield f"Dense sum of squares, {way}", ("ours.dense_squares", SQUARES, exact)
    for n1, n2 in MATRICES:
        yield f"Exact bracket on C-{n1}-{n2}", ("ours.optimum", n1, n2)


def scan() -> str:
    rows = []
    for name, levels in SCANS.items():
        small, large = (measure("ours.level", name, 5, 20, r, repeats=2) for r in levels)
        few, many = (KINDS[name](cone(5, 20), r).size().blocks for r in levels)
        rows.append(
            [
                "{} {} and {}".format(name, *levels),
                f"{few:,} and {many:,}",
                f"{figure(many / few)}×",
                f"{figure(large.seconds / small.seconds)}×",
                f"{figure(large.build_seconds / small.build_seconds)}×",
                f"{small.megabytes:.0f} and {large.megabytes:.0f}",
            ]
        )
    header = ["Levels on C-5-20", "Blocks", "Blocks grow", "Time grows", "Scan alone", "Peak MB"]
    target = "The target at ten times the blocks is 12× the time, and the same memory."
    return f"{target}\n\n{table(header, rows)}"


def overhead() -> str:
    runs = {name: measure(*work) for name, work in LONG_SOLVES.items()}
    rows = [
        [name, *timing(run), f"{run.build_seconds / run.seconds:.1%}"] for name, run in runs.items()
    ]
    header = ["Work", "Seconds", "Build", "Solve", "Outside the solver"]
    return f"The target for problems that take over 2 s is 10%.\n\n{table(header, rows)}"


def rosenbrock() -> str:
    rows = []
    for n in CHAINS:
        run = measure("ours.rosenbrock", n, repeats=2)
        memory = measure("ours.rosenbrock_memory", n).value
        each = figure(1e3 * run.seconds / n), figure(1e3 * memory / n), f"{run.megabytes:.0f}"
        rows.append([str(n), f"{run.value:.6f}", figure(run.seconds), figure(memory), *each])
    header = [
        "Variables",
        "Bound",
        "Seconds",
        "Python MB",
        "ms a variable",
        "kB a variable",
        "Peak MB",
    ]
    return f"The chained Rosenbrock function, whose minimum is 1.\n\n{table(header, rows)}"


def exactness() -> str:
    numerical, proved = (
        measure("ours.dense_squares", SQUARES, exact, repeats=2) for exact in (False, True)
    )
    outcome = "proved" if proved.value and numerical.value else "NOT PROVED"
    rows = []
    for n1, n2 in MATRICES:
        run = measure("ours.optimum", n1, n2)
        rows.append([f"C-{n1}-{n2}", f"{run.value:.1e}", figure(run.seconds)])
    return (
        f"A dense sum of squares with a Gram block of side 120 is {outcome} in "
        f"{figure(proved.seconds)} s, which is {figure(proved.seconds / numerical.seconds)}× its "
        "numerical solve (target: 3×). `bracket(exact=True)` proves both ends of the paper's "
        f"problem:\n\n{table(['Matrix', 'Width', 'Seconds'], rows)}"
    )
