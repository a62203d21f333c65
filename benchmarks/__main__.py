"""Runs every benchmark, and writes docs/performance.md."""

import argparse
import os
import platform
import re
from importlib import metadata
from pathlib import Path

from benchmarks import growth, paper, peers

OURS = "sosjordan numpy scipy sympy python-flint scs clarabel cvxpy"
PACKAGES = f"{OURS} sumofsquares cvxopt drake pycoposit triples"
METHOD = """# Performance

One run of this command wrote the page. The rivals need Python 3.12, and are no dependencies of
sosjordan.

```sh
pip install . sumofsquares cvxopt drake pycoposit triples
python -m benchmarks --labelled DIRECTORY
```

Each measurement has a process of its own, with a time limit from outside, and leaves out imports.
"Build" is all the time outside the solver: building, scanning and checking. Our solver is the
default choice between SCS and Clarabel, at the default tolerance of 1e-6. Times are single runs, or
the better of two where two of our own are compared. Trust the ratios more than the seconds.
"""


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search("model name.*: (.*)", info.read_text()) if info.exists() else None
    installed = {d.name.lower().replace("_", "-"): d.version for d in metadata.distributions()}
    versions = ", ".join(f"{name} {installed.get(name, 'absent')}" for name in PACKAGES.split())
    return (
        f"Machine: {model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
        f"{platform.system()}. Python {platform.python_version()}, {versions}.\n"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--labelled", type=Path, help="matrices with their answers in their names")
    labelled = parser.parse_args().labelled
    sections = {
        "Bounds, beside other tools": peers.bounds(),
        "The paper's cells": paper.finished_cells(),
        "Beyond the paper's levels": paper.deeper_levels(),
        "Concise and full blocks": paper.concise_forms(),
        "Growth of the scan": growth.scan(),
        "Time outside the solver": growth.overhead(),
        "Correlative sparsity": growth.rosenbrock(),
        "The price of a proof": growth.exactness(),
        "Copositivity, beside pycoposit": peers.copositivity(labelled),
        "Proofs, beside triples": peers.proofs(),
    }
    body = (f"## {title}\n\n{text}\n" for title, text in sections.items())
    page = Path(__file__).parents[1] / "docs" / "performance.md"
    page.write_text("\n".join([METHOD, machine(), *body]), encoding="utf-8")


if __name__ == "__main__":
    main()
