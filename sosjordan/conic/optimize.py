"""Minimise a linear cost over conic sets, and conclude only what the checks confirm."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sosjordan.arithmetic.numbers import Array
from sosjordan.conic.checks import Judgement, judge
from sosjordan.conic.program import ConicSet
from sosjordan.conic.scaling import ScaledProgram
from sosjordan.conic.settings import OUT_OF_TIME, Settings
from sosjordan.conic.solvers import candidates
from sosjordan.conic.solvers.base import Proposal, Status


@dataclass(frozen=True, eq=False)
class Outcome:
    """What was concluded, in the caller's units.

    The point is optimal, or feasible beside a ray, or the best iterate of an undecided solve.
    Where the program is infeasible, the multipliers are the evidence.
    """

    status: Status
    reason: str
    units: Array  # The natural size of each unknown.
    solver_seconds: float = 0.0
    unknowns: Array | None = None
    liftings: Sequence[Array] = ()
    multipliers: Sequence[Array] = ()
    ray: Array | None = None


def optimize(
    parts: Sequence[ConicSet], cost: Array, settings: Settings, grain: float = math.inf
) -> Outcome:
    """Minimise cost·u over the intersection. A value near zero is known to tolerance × grain."""
    outcome = _attempt(parts, ScaledProgram.of(parts, cost, grain, say=1e-3), settings)
    if outcome.status is Status.undecided and any(part.separate_rows for part in parts):
        # The linear constraints may set the scale of the answer after all.
        scaled = ScaledProgram.of(parts, cost, grain, say=1e3)
        if not np.allclose(np.log10(scaled.units / outcome.units), 0, atol=1):
            outcome = _after(outcome, _attempt(parts, scaled, settings))
    if outcome.status is Status.unbounded:
        # A ray alone is no proof: the program may have no feasible point to start from.
        start = _after(outcome, optimize(parts, np.zeros(len(cost)), settings))
        if start.status is not Status.optimal:
            return start
        return replace(start, status=outcome.status, reason=outcome.reason, ray=outcome.ray)
    return outcome


def _after(earlier: Outcome, later: Outcome) -> Outcome:
    return replace(later, solver_seconds=earlier.solver_seconds + later.solver_seconds)


def _attempt(parts: Sequence[ConicSet], scaled: ScaledProgram, settings: Settings) -> Outcome:
    def passes(judgement: Judgement) -> bool:
        decided = judgement.proposal.claim is not Status.undecided
        return decided and judgement.error <= settings.tolerance

    best = Judgement(Proposal(Status.undecided, None, None, "No solver ran"), math.inf, math.inf)
    clock, messages = _Stopwatch(), []
    for solver in candidates(scaled.program, settings.solver, settings.is_sharp):
        if passes(best) or settings.expired:
            break
        proposals = solver.propose(scaled.program, settings.tolerance, settings.deadline)
        for proposal in clock.timing(proposals):
            had_passed, judgement = passes(best), judge(scaled, proposal)
            best = min(judgement, best, key=lambda j: (not passes(j), j.strict_error))
            messages.append(proposal.message)
            # An answer that only just passes gets one more try at the accuracy that we aim for.
            aimed = passes(best) and best.strict_error <= settings.tolerance
            if aimed or had_passed or settings.expired:
                break

    if passes(best):
        status = best.proposal.claim
        reason = f"{best.proposal.message}; its answer checked to {best.error:.0e}."
    elif settings.expired:
        status, reason = Status.undecided, OUT_OF_TIME
    else:
        status = Status.undecided
        reason = (
            f"{'; '.join(dict.fromkeys(messages[-3:]))}. No answer passed the checks: the best has "
            f"a relative error of {best.error:.0e}, and the tolerance is {settings.tolerance:.0e}. "
            "The program may be badly scaled, or feasible or bounded only just. Try a larger "
            "tolerance, another solver, or other units for the variables."
        )
    outcome = Outcome(status, reason, scaled.units, clock.seconds)
    return _with_evidence(outcome, best.proposal, parts, scaled)


def _with_evidence(
    outcome: Outcome, proposal: Proposal, parts: Sequence[ConicSet], scaled: ScaledProgram
) -> Outcome:
    k, (claim, x, y, _) = len(scaled.units), proposal
    if y is not None and claim is not Status.unbounded:
        heights = np.cumsum([part.affine.shape[0] for part in parts])
        multipliers = np.split(y * scaled.cost_unit / scaled.row_units, heights[:-1])
        outcome = replace(outcome, multipliers=multipliers)
    if x is None or claim is Status.infeasible:
        return outcome
    if claim is Status.unbounded:
        return replace(outcome, ray=scaled.units * x[:k] / np.abs(x[:k]).max(initial=1e-300))
    widths = np.cumsum([part.lifting.shape[1] for part in parts])
    liftings = np.split(x[k:] * scaled.lifting_units, widths[:-1])
    return replace(outcome, unknowns=scaled.origin + scaled.units * x[:k], liftings=liftings)


class _Stopwatch:
    """Adds up the time that solvers take, apart from the time that we take to check them."""

    seconds = 0.0

    def timing(self, proposals: Iterator[Proposal]) -> Iterator[Proposal]:
        while True:
            start = time.perf_counter()
            proposal = next(proposals, None)
            self.seconds += time.perf_counter() - start
            if proposal is None:
                return
            yield proposal
