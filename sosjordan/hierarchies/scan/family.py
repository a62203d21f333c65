"""Hierarchies with too many blocks to write down: hold a few, and scan the rest."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse

from sosjordan.arithmetic.numbers import Array
from sosjordan.capacity import limits
from sosjordan.conic.program import ConicSet
from sosjordan.conic.settings import Settings
from sosjordan.hierarchies.base import Hierarchy
from sosjordan.hierarchies.size import Size
from sosjordan.modelling.compiled import Compiled
from sosjordan.polynomials import monomials as mono
from sosjordan.polynomials.forms import Form

CHUNK = 2**17  # Numbers in one working array.
_DENSE = 2**23  # Numbers in the data of the blocks that are built at once.

# From indices and a cutoff to the slack of each block. Above the cutoff, a lower bound will do.
Slack: TypeAlias = Callable[[Array, float], Array]


class Family(ABC):
    """The blocks of one form. Each is named by a row of integers."""

    @property
    @abstractmethod
    def batch(self) -> int:
        """How many violated blocks are worth adding in one round."""

    @abstractmethod
    def chunks(self) -> Iterator[Array]: ...

    @abstractmethod
    def slack(self, point: Array) -> Slack:
        """For the form at (1, u) or (0, u). It is negative where a block is violated."""

    @abstractmethod
    def magnitude(self, indices: Array, sizes: Array) -> Array:
        """About what the slack would be if nothing in it cancelled."""

    @abstractmethod
    def representation(self, indices: Array) -> ConicSet: ...


@dataclass(frozen=True, eq=False)
class WorkingSet(Compiled):
    family: Family
    size: Size
    indices: Array

    @cached_property
    def representation(self) -> ConicSet:
        return self.blocks_of(self.family, len(self.unknowns))

    def blocks_of(self, family: Family, unknowns: int) -> ConicSet:
        """The held blocks, in the same order of rows, for any form."""
        step = max(1, _DENSE // (self.size.largest**2 * (1 + len(self.unknowns))))
        pieces = [self.indices[k : k + step] for k in range(0, len(self.indices), step)]
        return ConicSet.intersection([family.representation(p) for p in pieces], unknowns)

    def whole(self) -> ConicSet:
        limits.check("written_blocks", self.size.blocks, "The level")
        self.size._require_written("The level")
        return replace(self, indices=np.vstack(list(self.family.chunks()))).representation

    def tightened(self, point: Array, sizes: Array, settings: Settings) -> WorkingSet | None:
        family, slack, held = self.family, self.family.slack(point), self.indices
        # The held blocks show how well the solver did. Others may be off by as little.
        noise = settings.tolerance / 1e3
        if len(held):
            errors = -slack(held, 0.0) / np.maximum(family.magnitude(held, sizes), 1e-300)
            noise = float(np.clip(2 * errors.max(), noise, settings.tolerance))

        worst, values, cutoff = held[:0], np.zeros(0), 0.0
        for chunk in family.chunks():
            if settings.expired:
                return self  # Not None: the scan did not finish, so the answer is not final.
            found = slack(chunk, cutoff)
            chunk, found = chunk[found < cutoff], found[found < cutoff]
            if not len(chunk):
                continue
            violated = found < -noise * family.magnitude(chunk, sizes)
            worst = mono.concatenate([worst, chunk[violated]])
            values = np.append(values, found[violated])
            order = np.argsort(values, kind="stable")[: family.batch + len(held)]
            order = order[mono.lookup(held, worst[order]) < 0][: family.batch]
            worst, values = worst[order], values[order]
            if len(values) == family.batch:
                if not len(held):  # With nothing held the point means little, so any will do.
                    break
                cutoff = values[-1]
        return replace(self, indices=mono.concatenate([held, worst])) if len(worst) else None


@dataclass(frozen=True)
class ScannedHierarchy(Hierarchy):
    @abstractmethod
    def _family(self, form: Form) -> Family: ...

    def require_size(self, degree: int) -> None:
        limits.check("blocks", self.size(degree).blocks, str(self))

    def _build(self, form: Form) -> WorkingSet:
        nothing = np.zeros((0, 0), dtype=np.int32)
        return WorkingSet(
            form.unknowns, form.polynomial, self._family(form), self.size(form.degree), nothing
        )

    def _affine(self, compiled: Compiled, form: Form) -> sparse.csr_array:
        assert isinstance(compiled, WorkingSet)
        return compiled.blocks_of(self._family(form), len(form.unknowns)).affine
