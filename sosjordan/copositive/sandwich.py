"""A program with copositive constraints, solved from both sides.

Cuts relax each constraint, and so bound the optimal cost from below. Feasible points bound it from
above. They come from the levels of ZVP and NN, and over an orthant also from the complete test,
applied to an exact point near the relaxation's optimum. Where that test fails, it gives a new cut.
"""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Generator, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np
from flint import fmpq

from sosjordan.algebra.arithmetic.floats import nearest_floats
from sosjordan.algebra.arithmetic.numbers import Array, exact_array
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Certificate, Claim, PointCertificate
from sosjordan.conic.outcome import Attempt
from sosjordan.conic.program import Status
from sosjordan.conic.settings import TOLERANCE, Settings
from sosjordan.copositive import orthant, recession
from sosjordan.copositive.cuts import Cuts
from sosjordan.copositive.ends import Bound, Ends, cost_of
from sosjordan.copositive.identities import with_identity
from sosjordan.copositive.violations import Descent
from sosjordan.gram.proofs.verdicts import rung_cost
from sosjordan.hierarchies.ladder import InnerLevel, inner_levels
from sosjordan.modelling.compiled import Compiled, CompiledSquares
from sosjordan.modelling.exact import Rounding, at_exact_point, made_exact
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solution import Solution
from sosjordan.modelling.solving import solved
from sosjordan.modelling.vertices import vertex_bound
from sosjordan.runtime.deadline import TIME_LIMIT, in_time
from sosjordan.runtime.strategy import Step, in_slices, run_strategy

Work: TypeAlias = Iterator[float | Bound]

_SHARPER = 0.1  # Each side is solved to this share of the tolerance, so that the two can meet.
_ROUND_SHARE, _FINEST_ROUND = 1e-2, 1e-10  # The same, for rounds that only look for cuts.
_FINEST_NOISE = 1e-12  # Descent in floats cannot tell a smaller violation.
_NOISE_SHARES = 0.5, 1e-2, 1e-4  # Of the violation that the allowed gap could pay for.
_RETREAT = 0.4  # The share of the allowed gap that margins on the cuts may cost.
_INWARD_SHARES = 1.0, 0.1  # Of the way from a feasible point to the relaxation's optimum.
_PLAIN_ROUNDS = 6  # Without patches. A linear program has an exact vertex, and often suffices.
_PATCHES = 8  # For each descent, at its lowest points.
_ROUND_SECONDS = 0.02
_LATER_RUNG = 4  # Cuts or an earlier level mostly suffice, so each level waits this much longer.


def solved_from_both_sides(problem: Problem, settings: Settings, exact: bool) -> Solution:
    start = time.perf_counter()
    if settings.deadline == math.inf:
        settings = replace(settings, deadline=time.monotonic() + TIME_LIMIT)
    is_exact = problem.objective.is_exact and all(part.data.is_exact for part in problem.parts)
    ends = Ends(problem, settings, exact and is_exact)
    if (search := in_time(settings.deadline, partial(_Sandwich, ends))) is not None:
        run_strategy((search.cutting_planes(), search.inner_hierarchies()), ends, settings)
    solution = ends.conclusion(exact, () if search is None else tuple(search.attempts))
    return replace(solution, seconds=time.perf_counter() - start)


class _Sandwich:
    """The state that the two methods share. Constraints go by their place in the problem."""

    def __init__(self, ends: Ends) -> None:
        self.ends, self.problem, self.settings = ends, ends.problem, ends.settings
        parts = enumerate(self.problem.parts)
        self.cuts = {k: part.with_first_points() for k, part in parts if isinstance(part, Cuts)}
        self.starts: dict[int, list[Array]] = {k: [] for k in self.cuts}  # For the next descent.
        self.sizes = np.ones(1 + len(self.problem.unknowns))  # Of 1, and of each unknown.
        self.inside: Array | None = None  # The unknowns at the best point that seems feasible.
        self.attempts: list[Attempt] = []
        self.rounds = self.added = 0  # The second counts the cuts that were dropped again too.
        self.equations: dict[int, Array | None] = {}
        self.is_bounded = False  # Whether the last relaxation was.
        self.is_idle = False  # No cut is to be found, until an inner level gives new starts.

    def inner_hierarchies(self) -> Iterator[Step[Bound]]:
        """Each constraint is restricted to a level. One that runs out of levels keeps its last."""
        ladders = {k: inner_levels(c.cone, c.degree, None) for k, c in self.cuts.items()}
        levels: dict[int, InnerLevel] = {}
        for rung in itertools.count():
            later = {k: level for k, own in ladders.items() if (level := next(own, None))}
            if not later:
                return
            levels, name = levels | later, next(iter(later.values())).name
            cost = rung_cost(sum(level.cost for level in levels.values()), rung) * _LATER_RUNG**rung
            yield Step(name, cost, partial(self._restricted, levels, name))

    def _restricted(self, levels: dict[int, InnerLevel], name: str) -> Iterator[Bound]:
        parts = {k: levels[k].level.compile(cuts.form) for k, cuts in self.cuts.items()}
        yield Bound(solution := self._solve(parts), False, name)
        if solution.status is not Status.optimal or solution.outcome.unknowns is None:
            return
        if self.inside is None or cost_of(solution) < self._inside_cost:
            self.inside = solution.outcome.unknowns
        point = np.append(1.0, solution.outcome.unknowns)
        sizes = np.maximum(np.abs(point), np.append(1.0, solution.outcome.unknown_units))
        for k, part in parts.items():
            assert isinstance(part, CompiledSquares)
            functional = part.model.functional([solution.outcome.multipliers[k]])
            self.starts[k] += levels[k].level.starting_points(functional, self.cuts[k].degree)
            at, cuts = self.problem.places[k], self.cuts[k]
            descent = Descent(cuts, point[at], sizes[at], self.starts[k], self.rounds)
            zeros = [*descent.zeros()]
            if not self.is_bounded and (equations := self._forced_equations(k)) is not None:
                zeros += [*recession.onto(equations, zeros, cuts)]
            self._extend(k, cuts.with_points(zeros))
        self.is_idle = False
        if self.ends.wants_proof:
            slack = _RETREAT * self.ends.gap(solution)
            if (rounded := made_exact(solution, self.settings.quiet(), slack)).proved:
                yield Bound(at_exact_point(rounded), False, name)

    def _forced_equations(self, k: int) -> Array | None:
        if k not in self.equations:
            settings = replace(self.settings.quiet(), tolerance=TOLERANCE)
            self.equations[k] = recession.forced_equations(self.problem, k, settings)
        return self.equations[k]

    def cutting_planes(self) -> Iterator[Step[Bound]]:
        steps = in_slices("cutting planes", self._cutting())
        return (replace(step, is_wanted=lambda: not self.is_idle) for step in steps)

    def _cutting(self) -> Work:
        """Rounds of cuts, each time followed by a verified bound and a try at a feasible point."""
        has_test = all(orthant.applies_to(cuts.cone, cuts.data) for cuts in self.cuts.values())
        while True:
            known = self.added
            for share in _NOISE_SHARES:
                yield from self._rounds(share)
                relaxed = self._solve(self.cuts)
                if (lower := vertex_bound(relaxed.problem, relaxed.outcome)) is not None:
                    relaxed = replace(relaxed, outcome=replace(relaxed.outcome, lower=lower))
                yield Bound(relaxed, True, "cutting planes")
                if has_test and relaxed.status is Status.optimal:
                    yield from self._closing(relaxed)
                elif has_test and relaxed.status is Status.unbounded:
                    yield from self._unbounded(relaxed)
            self.is_idle = self.added == known
            while self.is_idle:  # This ends the slice.
                yield _ROUND_SECONDS

    def _rounds(self, noise_share: float, margin: float = 0.0) -> Generator[float, None, Solution]:
        """Solve and cut, until descent finds no cut, or the relaxation meets a feasible point."""
        best = -math.inf
        while True:
            solution = self._solve(self._with_margin(margin), verifies=False)
            yield _ROUND_SECONDS
            outcome, inside, noise = solution.outcome, self.inside, self.settings.tolerance
            if solution.status is Status.infeasible or self.settings.expired:
                return solution
            self.is_bounded = solution.status is Status.optimal
            targets = [] if outcome.ray is None else [np.append(0.0, outcome.ray)]
            if (u := outcome.unknowns) is not None:
                self.sizes = np.append(1.0, np.maximum(np.abs(u), outcome.unknown_units))
                targets.append(np.append(1.0, u))
            if solution.status is Status.optimal and u is not None:
                noise, cost = self._affordable_margin(solution), cost_of(solution)
                if inside is not None and not margin:
                    room = noise_share * self.ends.gap(solution)
                    if self.ends.feasible and self._inside_cost - cost <= room:
                        return solution
                    # Cuts nearer to a feasible point are deeper (Ben-Ameur and Neto, 2007).
                    targets = [np.append(1.0, inside + s * (u - inside)) for s in _INWARD_SHARES]
                if cost > best:  # Only a new best bound drops cuts, so nothing cycles.
                    best, point = cost, np.append(1.0, u)
                    for k, at in self._places.items():
                        self.cuts[k] = self.cuts[k].loosened(point[at], self.sizes[at])
            known, self.rounds = self.added, self.rounds + 1
            for target in targets:
                self._separate(target, max(noise * noise_share, _FINEST_NOISE))
            if self.added == known:
                return solution

    def _separate(self, target: Array, noise: float) -> None:
        sizes = np.maximum(np.abs(target), self.sizes if target[0] else 0)
        for k, at in self._places.items():
            before, starts, self.starts[k] = self.cuts[k], self.starts[k], []
            found = Descent(before, target[at], sizes[at], starts, self.rounds).violations(noise)
            self._extend(k, before.with_points(found))
            if self.rounds > _PLAIN_ROUNDS:
                lowest = self.cuts[k].points[len(before.points) :][:_PATCHES]
                self.cuts[k] = self.cuts[k].with_patches(lowest)

    def _extend(self, k: int, cuts: Cuts) -> None:
        self.added += len(cuts.points) - len(self.cuts[k].points)
        self.cuts[k] = cuts

    def _closing(self, relaxed: Solution) -> Work:
        """Over orthants: exact points at the relaxation's optimum, and then a little inside it."""
        gap, margin = self.ends.gap(relaxed), _RETREAT * self._affordable_margin(relaxed)
        yield from self._tested(relaxed, gap)
        if (yield from self._rounds(0.0, margin)).status is not Status.infeasible:
            inner = self._solve(self._with_margin(margin))
            if inner.status is Status.optimal:
                yield from self._tested(inner, _RETREAT * gap)

    def _tested(self, solution: Solution, slack: float) -> Work:
        """The complete test at exact points near a solution. The first that passes is feasible."""
        if isinstance(rounding := Rounding.of(solution, self.settings.quiet(), slack), str):
            return
        for found in rounding.candidates():
            proofs, point = dict[int, Certificate](), np.append(fmpq(1), found.unknowns)
            for k, at in self._places.items():
                if (proof := (yield from self._proof(k, point[at]))) is None:
                    break
                proofs[k] = proof
            else:
                if (result := rounding.proved(found, proofs)) is not None:
                    yield Bound(at_exact_point(result), False, "the complete test")
                    return

    def _proof(self, k: int, point: Array) -> Generator[float, None, Certificate | None]:
        """That one constraint holds at an exact (1, u). If it fails, it gains a cut."""
        cuts = self.cuts[k]
        if not all(value >= 0 for value in cuts.rows @ point):
            return None
        floats = nearest_floats(point)
        sizes = np.maximum(np.abs(floats), self.sizes[self.problem.places[k]])
        if found := [*Descent(cuts, floats, sizes, [], self.rounds).violations(_FINEST_NOISE)]:
            self._extend(k, cuts.with_points(found))
            return None
        claim = Claim.on_cone(cuts.data @ point, cuts.cone)
        verdict = yield from orthant.complete_test(claim, shortens=False)
        if not isinstance(proof := verdict.certificate, PointCertificate):
            return None if proof is None else with_identity(proof)
        self.starts[k].append(x := proof.exact_point / max(proof.exact_point))
        self._extend(k, cuts.with_new_points([x]))
        return None

    def _unbounded(self, relaxed: Solution) -> Work:
        """The problem is unbounded too, if it has a ray and a point. Each is a program like it."""
        problem = self.problem
        if len(self.cuts) < len(problem.parts):  # For other programs, an inner level can show it.
            return
        feasibility = replace(problem, objective=Polynomial.constants(0))
        for program in (recession.falling_rays(problem, self.cuts.values()), feasibility):
            inner = _Sandwich(Ends(program, self.settings, False))
            for item in inner._cutting():
                if isinstance(item, Bound):
                    inner.ends.offer(item)
                if inner.ends.is_final or inner.is_idle:
                    break
                yield item if isinstance(item, float) else 0.0
            for k, cuts in inner.cuts.items():
                self._extend(k, self.cuts[k].with_points(cuts.points))
            if inner.ends.feasible is None:
                return
        yield Bound(relaxed, False, "the complete test of a point and of a ray")

    def _affordable_margin(self, solution: Solution) -> float:
        """The margin on every cut, relative to its terms, that would use up the allowed gap."""
        gap, price = self.ends.gap(solution), 0.0
        for k, at in self._places.items():
            cuts = solution.problem.parts[k]
            assert isinstance(cuts, Cuts)
            price += cuts.price(solution.outcome.multipliers[k], self.sizes[at[1:]])
        return gap / price if price > gap > 0 else self.settings.tolerance

    def _with_margin(self, margin: float) -> Mapping[int, Cuts]:
        if not margin:
            return self.cuts
        places = self._places.items()
        return {k: replace(self.cuts[k], margins=margin * self.sizes[at[1:]]) for k, at in places}

    def _solve(self, own: Mapping[int, Compiled], verifies: bool = True) -> Solution:
        """With these sets in place of the copositive constraints."""
        parts, tolerance = list(self.problem.parts), self.settings.tolerance
        for k, part in own.items():
            # Cuts are marked as proved apart from the Gram matrices: by `_proof`.
            prove = _no_proof if isinstance(part, Cuts) else None
            parts[k] = replace(part, method=None, prove=prove)
        share = _SHARPER * tolerance if verifies else max(_ROUND_SHARE * tolerance, _FINEST_ROUND)
        settings = replace(self.settings.quiet(), tolerance=share, verifies=verifies)
        solution = solved(replace(self.problem, parts=parts), settings)
        self.attempts += solution.attempts
        return solution

    @property
    def _places(self) -> dict[int, Array]:
        return {k: self.problem.places[k] for k in self.cuts}

    @property
    def _inside_cost(self) -> float:
        return float(self.problem.cost_at(exact_array(self.inside)))


def _no_proof(form: Polynomial) -> None:
    return None
