"""The answer to a yes-or-no question."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from sosjordan.certificates import Certificate
from sosjordan.display.tables import Table
from sosjordan.errors import Error
from sosjordan.strategy import Trial
from sosjordan.symbolic.mappings import Values


@dataclass(frozen=True, repr=False, eq=False)
class Verdict:
    """True, False, or None for undecided. An answer that is not `proved` is within the tolerance.

    `point` is an exact counterexample, and `separator` a separating form or functional.
    `attempts` lists each method that was tried, with its outcome and its seconds.
    """

    answer: bool | None
    reason: str
    certificate: Certificate | None = None
    point: Values | None = None
    separator: Any = None
    attempts: tuple[Trial, ...] = ()

    def __post_init__(self) -> None:
        if isinstance(self.separator, np.ndarray):
            self.separator.flags.writeable = False

    @property
    def proved(self) -> bool:
        """Whether there is a certificate. One is attached only after `verify` has passed."""
        return self.certificate is not None

    def __bool__(self) -> bool:
        if self.answer is None:
            raise Error(f"The question is undecided, so test `answer is None` first. {self.reason}")
        return self.answer

    def __repr__(self) -> str:
        return f"{self.headline}. {self.reason}"

    def _repr_html_(self) -> str:
        return Table([("answer", self.headline), ("reason", self.reason)]).html()

    @property
    def headline(self) -> str:
        if self.answer is None:
            return "Undecided"
        return f"{self.answer}, {'proved' if self.proved else 'within the tolerance (not proved)'}"
