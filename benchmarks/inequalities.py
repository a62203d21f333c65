"""Inequalities as people write them, beside triples."""

import math
import statistics
from collections import Counter

from benchmarks import problems
from benchmarks.measure import Measurement, measure
from benchmarks.report import figure, table

LIMIT = 15
_GRACE = 3  # Seconds for a call to end by itself.


def report() -> str:
    claims = {case["name"]: case["holds"] for case in problems.cases("inequalities")}
    classical = _race("classical", claims)
    rows = _rows("Classical", classical, claims)
    try:
        from_books = dict.fromkeys(problems.book_problems(), True)
        rows += _rows("From books", _race("book", from_books), from_books)
    except ModuleNotFoundError:
        pass
    header = ["Claims", "Tool", "Proved", "Refuted", "Open", "Wrong", "Median, s", "Slowest, s"]
    header += ["Median text", "Median LaTeX"]
    return (
        f"Each claim has {LIMIT} s. Times are over the claims that a tool decides, and lengths, in "
        "characters, over those that both prove. triples is given ≥ for >. It does not refute, "
        "and cannot state an identity, Or or Ne.\n\n"
        f"The {len(claims)} classical claims are `tests/cases/inequalities.json`. The target is to "
        "decide them all, with a median time and length below triples'.\n\nThe others are every "
        "tenth of the problems from V. Cîrtoaje's *Mathematical Inequalities* in triples' own "
        "benchmark. sosjordan was tuned on other tenths, and never on these. The target for "
        "unseen claims is 94%. Some are stated with ≥ where the book needs >, and so are false. A "
        "refutation counts only if sympy confirms it at the point.\n\n" + table(header, rows)
    )


def _race(source: str, claims: dict[str, bool]) -> dict[str, dict[str, Measurement]]:
    tools = {"sosjordan": "ours.prove", "triples": "rivals.triples_proof"}
    runs: dict[str, dict[str, Measurement]] = {tool: {} for tool in tools}
    for name in claims:
        for tool, function in tools.items():
            runs[tool][name] = measure(function, source, name, LIMIT, limit=LIMIT + _GRACE)
    return runs


def _rows(
    title: str, runs: dict[str, dict[str, Measurement]], claims: dict[str, bool]
) -> list[list[str]]:
    grades = {
        tool: {name: _grade(run, claims[name]) for name, run in own.items()}
        for tool, own in runs.items()
    }
    shared = [name for name in claims if all(own[name] == "proved" for own in grades.values())]
    rows = []
    for tool, own in runs.items():
        counts = Counter(grades[tool].values())
        times = [
            run.seconds for name, run in own.items() if grades[tool][name] in ("proved", "refuted")
        ]
        lengths = ([own[name].value[form] for name in shared] for form in ("text", "latex"))
        rows.append(
            [
                f"{title}, {len(claims)}",
                tool,
                *(str(counts[grade]) for grade in ("proved", "refuted", "open", "wrong")),
                *map(
                    figure, (_median(times), max(times, default=math.nan), *map(_median, lengths))
                ),
            ]
        )
    return rows


def _grade(run: Measurement, holds: bool) -> str:
    if run.value is None or run.seconds > LIMIT:
        return "open"
    if run.value.get("weakened") and not holds:  # It proved ≥, which says nothing of >.
        return "open"
    if run.value["answer"]:
        return "proved" if holds else "wrong"
    return "refuted" if run.value["confirmed"] else "wrong"


def _median(values: list[float]) -> float:
    return statistics.median(values) if values else math.nan
