"""Runs the benchmarks, and writes their sections of docs/performance.md."""

import argparse
from pathlib import Path

from benchmarks import (
    copositivity,
    growth,
    inequalities,
    literature,
    modelling,
    overruns,
    page,
    paper,
    peers,
    release,
    trial,
)
from benchmarks.measure import HERE

SECTIONS = {
    "programs": (
        "Programs from the literature",
        lambda given: literature.defaults(given.baseline, given.limit),
    ),
    "digits": ("25 digits, beside SDPA-GMP", lambda given: literature.many_digits(given.limit)),
    "block": ("One block of side 66", lambda _: literature.one_block()),
    "units": (
        "Answers in any units",
        lambda _: trial.report(),
    ),
    "overruns": ("Overruns of the time limit", lambda _: overruns.report()),
    "bounds": ("Bounds, beside other tools", lambda _: peers.bounds()),
    "cells": ("The paper's cells", lambda _: paper.finished_cells()),
    "beyond": ("Beyond the paper's levels", lambda _: paper.deeper_levels()),
    "concise": ("Concise and full blocks", lambda _: paper.concise_forms()),
    "scan": ("Growth of the scan", lambda _: growth.scan()),
    "overhead": ("Time outside the solver", lambda _: growth.overhead()),
    "sparsity": ("Correlative sparsity", lambda _: growth.rosenbrock()),
    "kept": ("Kept programs", lambda _: modelling.kept_programs()),
    "symmetry": ("Symmetry", lambda _: modelling.symmetry()),
    "exact": ("The price of a proof", lambda _: growth.exactness()),
    "copositivity": (
        "Copositivity, beside pycoposit",
        lambda given: copositivity.labelled(given.labelled),
    ),
    "cliques": ("Clique matrices", lambda given: copositivity.cliques(given.supports)),
    "branching": ("Branching on the orthant", lambda _: copositivity.branching()),
    "cone": ("Copositive programs", lambda given: copositivity.programs(given.release)),
    "factors": (
        "Complete positivity",
        lambda given: copositivity.complete_positivity(given.separated),
    ),
    "proofs": ("Proofs, beside triples", lambda _: peers.proofs()),
    "inequalities": ("Inequalities, beside triples", lambda _: inequalities.report()),
    "release": (
        "Beside the release",
        lambda given: release.comparison(given.release, given.labelled, given.repeats),
    ),
}


def existing(text: str) -> Path:
    """Absolute, since a measurement runs in another directory."""
    if not (path := Path(text).resolve()).exists():
        raise argparse.ArgumentTypeError(f"{text} does not exist")
    return path


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=SECTIONS, metavar="SECTION", help="of: %(choices)s")
    add("--labelled", type=existing, help="matrices with their answers in their names")
    add("--baseline", type=existing, help="a script that solves the programs at a fixed precision")
    add("--supports", type=existing, help="a script whose decide(rows) tests copositivity")
    add("--separated", type=existing, help="matrices that are not completely positive")
    add("--limit", type=float, default=300, help="seconds for the baseline and for SDPA-GMP")
    add("--release", type=existing, help="a checkout of the release")
    add("--repeats", type=int, default=2, help="runs of each short row beside the release")
    add("--page", type=Path, default=HERE / "docs" / "performance.md", help="the file to rewrite")
    given = parser.parse_args()
    if not given.limit > 0 or given.repeats < 1:
        parser.error("--limit and --repeats must be positive")
    if given.release and (given.release == HERE or not (given.release / "sosjordan").is_dir()):
        parser.error("--release must be another checkout of sosjordan")
    return given


def main() -> None:
    given, facts, new = arguments(), page.environment(), {}
    old = given.page.read_text(encoding="utf-8") if given.page.exists() else ""
    titles = [title for title, _ in SECTIONS.values()]
    # The release goes first: its rows must alternate, and the other sections then reuse them.
    for name in sorted(given.only or SECTIONS, key=lambda name: name != "release"):
        title, report = SECTIONS[name]
        new[title] = report(given)
        # After each section, so that an interruption loses only one.
        given.page.write_text(page.rewritten(old, new, titles, facts), encoding="utf-8")


if __name__ == "__main__":
    main()
