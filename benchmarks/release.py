"""Our own rows, in this checkout and in one of the release."""

import statistics
from pathlib import Path

from benchmarks import growth, paper, peers
from benchmarks.measure import HERE, Measurement, by_turns
from benchmarks.report import agree, figure, seconds, table

SHORT = 1.0  # Seconds. Below this, noise is a large share of one run.
ROW_TARGET, CELLS_TARGET = 1.1, 1.5


def comparison(release: Path | None, labelled: Path | None, repeats: int) -> str:
    if release is None:
        return "Not run: it needs `--release CHECKOUT`."
    cells = dict(paper.cells())
    works = {**cells, **dict([*paper.works(), *growth.works(), *peers.works(labelled)])}
    pairs = {title: _alternately(work, release, repeats) for title, work in works.items()}
    ratios = {
        title: new.seconds / old.seconds
        for title, (new, old) in pairs.items()
        if not new.failure and not old.failure
    }
    rows = [
        [title, seconds(new), seconds(old), _ratio(ratios.get(title)), _change(new, old)]
        for title, (new, old) in pairs.items()
    ]
    now, then = (sum(pairs[title][k].seconds for title in cells) for k in (0, 1))
    within = sum(ratio <= ROW_TARGET for ratio in ratios.values())
    return (
        f"Each row ran in this checkout and in the release by turns. A row under {SHORT:g} s shows "
        f"the best of {repeats} for each. The ratio is our time now over the release's, with the "
        f"checks that the release lacks included. The paper's cells take {figure(now)} s against "
        f"{figure(then)} s, which is **{now / then:.2f}×** (target: {CELLS_TARGET}×). Of the "
        f"{len(ratios)} rows that both finish, **{within}** meet the target of {ROW_TARGET}×, and "
        f"the others are in bold. The median is {statistics.median(ratios.values()):.2f}×.\n\n"
        + table(["Work", "Now, s", "Release, s", "Ratio", "Answer"], rows)
    )


def _alternately(work: tuple, release: Path, repeats: int) -> list[Measurement]:
    for count in range(1, 1 + repeats):
        pair = by_turns([HERE, release], *work, repeats=count)
        if not any(run.seconds < SHORT for run in pair):
            break
    return pair


def _ratio(ratio: float | None) -> str:
    if ratio is None:
        return ""
    return f"{ratio:.2f}" if ratio <= ROW_TARGET else f"**{ratio:.2f}**"


def _change(new: Measurement, old: Measurement) -> str:
    if new.value is None or old.value is None:
        return "same" if new.value is old.value else "LOST" if new.value is None else "gained"
    ours, theirs = (run.value if isinstance(run.value, list) else [run.value] for run in (new, old))
    return "same" if all(map(agree, ours, theirs)) else "DIFFERS"
