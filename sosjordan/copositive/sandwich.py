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
from sosjordan.algebra.arithmetic.numbers import BEYOND_FLOATS, Array, exact_array
from sosjordan.algebra.polynomials.polynomial import Polynomial
from sosjordan.certificates import Certificate, Claim, PointCertificate
from sosjordan.conic.outcome import Attempt
from sosjordan.conic.program import Status
from sosjordan.conic.settings import Settings
from sosjordan.conic.sizes import nearest_float
from sosjordan.conic.thresholds import AIM, FINEST_IN_DOUBLES, NEAR_ZERO, RESOLUTION, TOLERANCE
from sosjordan.copositive import orthant, recession
from sosjordan.copositive.conclusion import (
    CutBound,
    ProgramBound,
    conclusion,
    of_relaxation,
    of_restriction,
)
from sosjordan.copositive.cuts import Cuts
from sosjordan.copositive.identities import with_identity
from sosjordan.copositive.violations import Descent
from sosjordan.engine.ends import Ends, bound
from sosjordan.gram.proofs.verdicts import level_priority
from sosjordan.hierarchies.ladder import InnerLevel, inner_levels
from sosjordan.modelling.compiled import Compiled, CompiledSquares
from sosjordan.modelling.cutting import cutting_planes
from sosjordan.modelling.exact import Rounding, at_exact_point, made_exact
from sosjordan.modelling.problem import Problem
from sosjordan.modelling.solution import Solution
from sosjordan.modelling.solving import solved
from sosjordan.modelling.vertices import vertex_bound
from sosjordan.runtime.capacity import OutOfRangeError
from sosjordan.runtime.deadline import TIME_LIMIT, in_time
from sosjordan.runtime.strategy import Step, Trial, in_slices

Work: TypeAlias = Iterator[float | ProgramBound]

_SIDE_SHARE = 0.1  # Each side is solved to this share of the tolerance, so that the two can meet.
_NOISE_SHARES = 0.5, 1e-2, 1e-4  # Of the violation that the allowed gap could pay for.
_RETREAT = 0.4  # The share of the allowed gap that margins on the cuts may cost.
_SEPARATED_AT = 1.0, 0.1  # Shares of the way from a feasible point to the relaxation's optimum.
_PLAIN_ROUNDS = 6  # Without patches. A linear program has an exact vertex, and often suffices.
_PATCHES = 8  # For each descent, at its lowest points.
_ROUND_SECONDS = 0.02
_LEVEL_DELAY = 4  # Cuts or an earlier level mostly suffice, so each level waits this much longer.


def solved_from_both_sides(problem: Problem, settings: Settings, exact: bool) -> Solution:
    """The solution of a problem with copositive constraints, by cuts and inner levels in turns."""
    start = time.perf_counter()
    if settings.deadline == math.inf:
        settings = replace(settings, deadline=time.monotonic() + TIME_LIMIT)
    is_exact = problem.objective.is_exact and all(part.data.is_exact for part in problem.parts)
    best = Ends[CutBound](0.0, exact and is_exact, settings)
    question = in_time(settings.deadline, partial(_Sandwich, problem, best, exact))
    if question is None:
        solution = conclusion(problem, best, exact, ())
    else:
        solution = bound(question, [_Sandwich.inner_hierarchies])
    return replace(solution, seconds=time.perf_counter() - start)


class _Sandwich:
    """The question for `bound`: its two methods, levels and cuts, and the state that they share.

    Each dict has an entry for each copositive constraint, keyed by its place in the problem.
    """

    def __init__(self, problem: Problem, best: Ends[CutBound], exact: bool) -> None:
        self.problem, self.best, self.exact, self.settings = problem, best, exact, best.settings
        parts = enumerate(self.problem.parts)
        self.cuts = {k: part.with_first_points() for k, part in parts if isinstance(part, Cuts)}
        self.starts: dict[int, list[Array]] = {k: [] for k in self.cuts}  # For the next descent.
        self.sizes = np.ones(1 + len(self.problem.unknowns))  # Of 1, and of each unknown.
        self.inside: Array | None = None  # The unknowns at the best point that seems feasible.
        self.attempts: list[Attempt] = []
        self.rounds = 0
        self.added = 0  # The number of cuts that were ever added, with those dropped again.
        self.equations: dict[int, Array | None] = {}  # See `recession.forced_equations`.
        self.is_bounded = False  # Whether the last relaxation had an optimum.
        self.is_idle = False  # No cut is to be found, until an inner level gives new starts.

    def report(self, trials: tuple[Trial, ...]) -> Solution:
        return conclusion(self.problem, self.best, self.exact, tuple(self.attempts))

    def inner_hierarchies(self) -> Iterator[Step[ProgramBound]]:
        """Steps that restrict each constraint to its next level, or to its last if none is left."""
        ladders = {k: inner_levels(c.cone, c.degree, None) for k, c in self.cuts.items()}
        levels: dict[int, InnerLevel] = {}
        for depth in itertools.count():
            later = {k: level for k, ladder in ladders.items() if (level := next(ladder, None))}
            if not later:
                return
            levels, name = levels | later, next(iter(later.values())).name
            seconds = sum(level.cost for level in levels.values())
            priority = level_priority(seconds, depth) * _LEVEL_DELAY**depth
            yield Step(name, priority, partial(self._restricted, levels, name))

    def _restricted(self, levels: dict[int, InnerLevel], name: str) -> Iterator[ProgramBound]:
        """Feasible points from these levels. The zeros of the forms at the optimum become cuts."""
        parts = {k: levels[k].level.compile(cuts.form) for k, cuts in self.cuts.items()}
        solution = self._solve(parts)
        yield from of_restriction(solution, name)
        if solution.status is not Status.optimal or solution.outcome.unknowns is None:
            return
        if self.inside is None or _cost_of(solution) < self._inside_cost:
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
        if self.best.exact:
            slack = _RETREAT * self._gap(solution)
            if (rounded := made_exact(solution, self.settings.without_progress(), slack)).proved:
                yield from of_restriction(at_exact_point(rounded), name)

    def _forced_equations(self, k: int) -> Array | None:
        if k not in self.equations:
            settings = replace(self.settings.without_progress(), tolerance=TOLERANCE)
            self.equations[k] = recession.forced_equations(self.problem, k, settings)
        return self.equations[k]

    def searches(self) -> Iterator[Iterator[Step[ProgramBound]]]:
        """The method of cutting planes, in steps that wait while no cut is to be found."""
        steps = in_slices("cutting planes", self._cutting())
        yield (replace(step, is_wanted=lambda: not self.is_idle) for step in steps)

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
                yield from of_relaxation(relaxed)
                if has_test and relaxed.status is Status.optimal:
                    yield from self._closing(relaxed)
                elif has_test and relaxed.status is Status.unbounded:
                    yield from self._unbounded(relaxed)
            self.is_idle = self.added == known
            while self.is_idle:  # This ends the slice.
                yield _ROUND_SECONDS

    def _rounds(self, noise_share: float, margin: float = 0.0) -> Generator[float, None, Solution]:
        """Solve and cut without verification, and return the last round's solution.

        It ends when descent finds no cut, or the relaxation meets a feasible point.
        """

        def solve() -> Solution:
            return self._solve(self._with_margin(margin), verifies=False)

        def add_cuts(solution: Solution) -> bool:
            return self._add_cuts(solution, noise_share, margin)

        for solution in cutting_planes(self.cuts, solve, add_cuts, drops_cuts=True):
            last = solution
            yield _ROUND_SECONDS
        return last

    def _add_cuts(self, solution: Solution, noise_share: float, margin: float) -> bool:
        """Add cuts that a relaxation's ray or point violates, and say whether there were any."""
        if self.settings.expired:
            return False
        outcome, inside, noise = solution.outcome, self.inside, self.settings.tolerance
        self.is_bounded = solution.status is Status.optimal
        targets = [] if outcome.ray is None else [np.append(0.0, outcome.ray)]
        if (u := outcome.unknowns) is not None:
            self.sizes = np.append(1.0, np.maximum(np.abs(u), outcome.unknown_units))
            targets.append(np.append(1.0, u))
        if self.is_bounded and u is not None:
            noise = self._affordable_margin(solution)
            if inside is not None and not margin:
                room = noise_share * self._gap(solution)
                if self.best.bounds and self._inside_cost - _cost_of(solution) <= room:
                    return False
                # Cuts nearer to a feasible point are deeper (Ben-Ameur and Neto, 2007).
                targets = [np.append(1.0, inside + s * (u - inside)) for s in _SEPARATED_AT]
        known, self.rounds = self.added, self.rounds + 1
        for target in targets:
            self._separate(target, max(noise * noise_share, RESOLUTION))
        return self.added > known

    def _separate(self, target: Array, noise: float) -> None:
        """Add cuts that the point (1, u), or the ray (0, u), violates by more than the noise."""
        sizes = np.maximum(np.abs(target), self.sizes if target[0] else 0)
        for k, at in self._places.items():
            before, starts, self.starts[k] = self.cuts[k], self.starts[k], []
            points = Descent(before, target[at], sizes[at], starts, self.rounds).violations(noise)
            self._extend(k, before.with_points(points))
            if self.rounds > _PLAIN_ROUNDS:
                lowest = self.cuts[k].points[len(before.points) :][:_PATCHES]
                self.cuts[k] = self.cuts[k].with_patches(lowest)

    def _extend(self, k: int, cuts: Cuts) -> None:
        self.added += len(cuts.points) - len(self.cuts[k].points)
        self.cuts[k] = cuts

    def _closing(self, relaxed: Solution) -> Work:
        """Over orthants, seek a feasible point at the relaxation's optimum, then just inside."""
        gap, margin = self._gap(relaxed), _RETREAT * self._affordable_margin(relaxed)
        yield from self._tested(relaxed, gap)
        with_margin = yield from self._rounds(0.0, margin)
        if with_margin.status is not Status.infeasible:
            inner = self._solve(self._with_margin(margin))
            if inner.status is Status.optimal:
                yield from self._tested(inner, _RETREAT * gap)

    def _tested(self, solution: Solution, slack: float) -> Work:
        """Run the complete test at exact points near a solution, until one proves feasible."""
        if (rounding := Rounding.of(solution, self.settings.without_progress(), slack)) is None:
            return
        for candidate in rounding.candidates():
            proofs, point = dict[int, Certificate](), np.append(fmpq(1), candidate.unknowns)
            for k, at in self._places.items():
                proof = yield from self._proof(k, point[at])
                if proof is None:
                    break
                proofs[k] = proof
            else:
                if (result := rounding.proved(candidate, proofs)) is not None:
                    yield from of_restriction(at_exact_point(result), "the complete test")
                    return

    def _proof(self, k: int, point: Array) -> Generator[float, None, Certificate | None]:
        """A proof that constraint k holds at an exact (1, u). If it fails there, it gains a cut."""
        cuts = self.cuts[k]
        if not all(value >= 0 for value in cuts.rows @ point):
            return None
        floats = nearest_floats(point)
        sizes = np.maximum(np.abs(floats), self.sizes[self.problem.places[k]])
        if points := [*Descent(cuts, floats, sizes, [], self.rounds).violations(RESOLUTION)]:
            self._extend(k, cuts.with_points(points))
            return None
        claim = Claim.on_cone(cuts.data @ point, cuts.cone)
        verdict = yield from orthant.complete_test(claim, shortens=False)
        if not isinstance(proof := verdict.certificate, PointCertificate):
            return None if proof is None else with_identity(proof)
        x = proof.exact_point / max(proof.exact_point)
        self.starts[k].append(x)
        self._extend(k, cuts.with_new_points([x]))
        return None

    def _unbounded(self, relaxed: Solution) -> Work:
        """Show that the problem is unbounded, as its relaxation is, by a ray and a feasible point.

        To find either is a copositive program of its own.
        """
        problem = self.problem
        if len(self.cuts) < len(problem.parts):  # For other programs, an inner level can show it.
            return
        feasibility = replace(problem, objective=Polynomial.constants(0))
        for program in (recession.falling_rays(problem, self.cuts.values()), feasibility):
            inner = _Sandwich(program, Ends[CutBound](0.0, False, self.settings), False)
            for item in inner._cutting():
                if not isinstance(item, float):
                    inner.best.offer(item)
                if inner.best.is_final or inner.is_idle:
                    break
                yield item if isinstance(item, float) else 0.0
            for k, cuts in inner.cuts.items():
                self._extend(k, self.cuts[k].with_points(cuts.points))
            if not inner.best.bounds:
                return
        yield from of_restriction(relaxed, "the complete test of a point and of a ray")

    def _gap(self, solution: Solution) -> float:
        """What the two ends may differ by, if they meet at this solution."""
        return self.settings.tolerance * max(abs(_cost_of(solution)), _unit_of(solution))

    def _affordable_margin(self, solution: Solution) -> float:
        """The margin on every cut, relative to its terms, that would use up the allowed gap."""
        gap, price = self._gap(solution), 0.0
        for k, at in self._places.items():
            cuts = solution.problem.parts[k]
            assert isinstance(cuts, Cuts)
            price += cuts.price(solution.outcome.multipliers[k], self.sizes[at[1:]])
        return gap / price if price > gap > 0 else self.settings.tolerance

    def _with_margin(self, margin: float) -> Mapping[int, Cuts]:
        """The cuts, each tightened by this margin relative to its terms."""
        if not margin:
            return self.cuts
        places = self._places.items()
        return {k: replace(self.cuts[k], margins=margin * self.sizes[at[1:]]) for k, at in places}

    def _solve(self, sets: Mapping[int, Compiled], verifies: bool = True) -> Solution:
        """The solution of the problem with these sets in place of the copositive constraints."""
        parts, tolerance = list(self.problem.parts), self.settings.tolerance
        for k, part in sets.items():
            # Cuts are marked as proved apart from the Gram matrices: by `_proof`.
            prove = _no_proof if isinstance(part, Cuts) else None
            parts[k] = replace(part, method=None, prove=prove)
        share = _SIDE_SHARE * tolerance if verifies else max(AIM * tolerance, FINEST_IN_DOUBLES)
        settings = replace(self.settings.without_progress(), tolerance=share, verifies=verifies)
        solution = solved(replace(self.problem, parts=parts), settings)
        self.attempts += solution.attempts
        if verifies and solution.status is Status.optimal:
            self.best.unit = _unit_of(solution)
        return solution

    @property
    def _places(self) -> dict[int, Array]:
        return {k: self.problem.places[k] for k in self.cuts}

    @property
    def _inside_cost(self) -> float:
        return float(self.problem.cost_at(exact_array(self.inside)))


def _unit_of(solution: Solution) -> float:
    """The size below which a cost is near zero: a share of the size of the data, up to 1."""
    size = np.abs(solution.problem.slopes) @ solution.outcome.unknown_units
    return NEAR_ZERO * float(np.fmin(size, 1.0))


def _cost_of(solution: Solution) -> float:
    assert solution.outcome.unknowns is not None
    if not np.isfinite(solution.outcome.unknowns).all():
        raise OutOfRangeError(BEYOND_FLOATS)
    return nearest_float(solution.problem.cost_at(exact_array(solution.outcome.unknowns)))


def _no_proof(form: Polynomial) -> None:
    return None
