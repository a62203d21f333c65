"""An accuracy and a time limit, in each solver's own words.

cvxpy has no common name for either. It hands the keywords of `solve` to the solver as they are.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from sosjordan.conic.thresholds import RESOLUTION

_COARSEST = 1e-4  # COPT refuses more, and a rougher answer would seldom pass our checks.
_MOMENT = 1e-3  # Seconds. To some solvers, a limit of zero means none.
_LONGEST = 1e6  # Seconds. A longer limit is left out: GLPK counts milliseconds in 32 bits.


class OptionNames(NamedTuple):
    """What one solver calls its options."""

    tolerances: tuple[str, ...]  # On the residuals and the gap. Each is set to the accuracy.
    clock: str | None = None  # The time limit, if it has one. It is in seconds but for GLPK.
    finest: float = RESOLUTION  # The least value that all its tolerances take.
    group: str | None = None  # The keyword under which cvxpy wants them, if not one by one.
    fixed: Mapping[str, Any] = {}  # Further keywords for cvxpy.


_ABSOLUTE_AND_RELATIVE = "eps_abs", "eps_rel"
_CLARABEL = "tol_feas", "tol_gap_abs", "tol_gap_rel"
_CVXOPT = "feastol", "abstol", "reltol"
_GLPK = "tol_bnd", "tol_dj"
_HIGHS = "primal_feasibility_tolerance", "dual_feasibility_tolerance", "ipm_optimality_tolerance"
# MOSEK has one set for conic programs and one for linear ones. cvxpy's keyword `eps` would also
# loosen its tests of infeasibility, and set simplex tolerances that must be at least 1e-9.
_MOSEK = tuple(
    f"MSK_DPAR_INTPNT_{kind}_{measure}"
    for kind in ("CO_TOL", "TOL")
    for measure in ("PFEAS", "DFEAS", "REL_GAP")
)

NAMES: Mapping[str, OptionNames] = {
    "CBC": OptionNames(("primalTolerance", "dualTolerance")),
    "CLARABEL": OptionNames(_CLARABEL, "time_limit"),
    "COPT": OptionNames(("FeasTol", "DualTol"), "TimeLimit", 1e-9),
    "COSMO": OptionNames(_ABSOLUTE_AND_RELATIVE, "time_limit"),
    "CPLEX": OptionNames(
        (
            "simplex.tolerances.feasibility",
            "simplex.tolerances.optimality",
            "barrier.convergetol",
            "barrier.qcpconvergetol",
        ),
        "timelimit",
        1e-9,
        "cplex_params",
    ),
    "CUOPT": OptionNames(("optimality",), "time_limit"),
    "CVXOPT": OptionNames(_CVXOPT),
    "DAQP": OptionNames(("primal_tol",)),
    "DIFFCP": OptionNames(_ABSOLUTE_AND_RELATIVE, "time_limit_secs"),
    "ECOS": OptionNames(_CVXOPT),
    "ECOS_BB": OptionNames(_CVXOPT),
    "GLOP": OptionNames(_HIGHS[:2], "max_time_in_seconds", group="parameters_proto"),
    "GLPK": OptionNames(_GLPK, "tm_lim", group="glpk"),
    "GLPK_MI": OptionNames(_GLPK, "tm_lim"),
    "GUROBI": OptionNames(
        ("FeasibilityTol", "OptimalityTol", "BarConvTol", "BarQCPConvTol"), "TimeLimit", 1e-9
    ),
    "HIGHS": OptionNames(_HIGHS, "time_limit", 1e-10),
    "KNITRO": OptionNames(("feastol", "opttol"), "maxtime"),
    "MOREAU": OptionNames(_CLARABEL, group="ipm_settings"),
    # Asked for many digits, MOSEK often stalls close to the optimum, with the status "unknown".
    "MOSEK": OptionNames(
        (*_MOSEK, "MSK_DPAR_INTPNT_CO_TOL_MU_RED"),
        "MSK_DPAR_OPTIMIZER_MAX_TIME",
        group="mosek_params",
        fixed={"accept_unknown": True},
    ),
    "MPAX": OptionNames(_ABSOLUTE_AND_RELATIVE),
    "NAG": OptionNames(
        ("SOCP Stop Tolerance", "SOCP Stop Tolerance 2"), "Time Limit", group="nag_params"
    ),
    "OSQP": OptionNames(_ABSOLUTE_AND_RELATIVE, "time_limit"),
    "PDCS": OptionNames(("abs_tol", "rel_tol"), "time_limit_secs"),
    "PDLP": OptionNames(
        ("eps_optimal_absolute", "eps_optimal_relative"), "time_sec_limit", group="parameters_proto"
    ),
    "PIQP": OptionNames((*_ABSOLUTE_AND_RELATIVE, "eps_duality_gap_abs", "eps_duality_gap_rel")),
    "PROXQP": OptionNames(_ABSOLUTE_AND_RELATIVE),
    "QOCO": OptionNames(("abstol", "reltol")),
    "QPALM": OptionNames(_ABSOLUTE_AND_RELATIVE, "time_limit"),
    "SCIP": OptionNames(
        ("numerics/feastol", "numerics/dualfeastol"), "limits/time", 1e-9, "scip_params"
    ),
    "SCIPY": OptionNames(_HIGHS, "time_limit", 1e-10, "scipy_options"),
    "SCS": OptionNames(_ABSOLUTE_AND_RELATIVE, "time_limit_secs"),
    "SDPA": OptionNames(("epsilonStar", "epsilonDash")),
    "XPRESS": OptionNames(
        ("feastol", "optimalitytol", "barprimalstop", "bardualstop", "bargapstop"), "timelimit"
    ),
}


def nearest_accuracy(solver: str, wanted: float) -> float | None:
    """What can be asked of the solver, or None if we know no name for its tolerance."""
    return min(max(wanted, NAMES[solver].finest), _COARSEST) if solver in NAMES else None


def has_clock(solver: str) -> bool:
    """Whether the solver can be given a time limit."""
    return solver in NAMES and NAMES[solver].clock is not None


def keywords(solver: str, accuracy: float | None, seconds: float) -> dict[str, Any]:
    """The solver's options, for cvxpy. With no accuracy, the solver keeps its own tolerances."""
    if (names := NAMES.get(solver)) is None:
        return {}
    options: dict[str, Any] = {} if accuracy is None else dict.fromkeys(names.tolerances, accuracy)
    if names.clock is not None and seconds < _LONGEST:
        seconds = max(seconds, _MOMENT)
        options[names.clock] = math.ceil(1000 * seconds) if names.clock == "tm_lim" else seconds
    if names.group is not None:
        is_message = names.group == "parameters_proto"
        options = {names.group: _ortools_message(solver, options) if is_message else options}
    return {**options, **names.fixed}


def _ortools_message(solver: str, options: dict[str, Any]) -> Any:
    """The options as a protocol buffer, which is how the two solvers of OR-Tools take them."""
    if solver == "GLOP":
        from ortools.glop.parameters_pb2 import GlopParameters

        return GlopParameters(**options)
    from ortools.pdlp.solvers_pb2 import PrimalDualHybridGradientParams

    clock = {name: value for name, value in options.items() if name == NAMES[solver].clock}
    tolerances = {name: value for name, value in options.items() if name not in clock}
    return PrimalDualHybridGradientParams(
        termination_criteria={**clock, "simple_optimality_criteria": tolerances}
    )
