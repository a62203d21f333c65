"""Every name, parameter and attribute in the references of releases 288b9f9 and d595936.

These tables only grow. A later release may add a parameter that has a default, after the
positional ones that are here, and may add attributes.
"""

import inspect
import math
import pickle
from dataclasses import asdict

import numpy as np
import pytest
import sympy as sp

import sosjordan as sj
from tests.support import MOTZKIN, near, s, t, x, y

K = sj.Orthant(1) * sj.SecondOrder(3)
GOAL = "minimize=None, maximize=None"
ASKED = "exact=True, **options"
FUNCTIONS = {
    "is_sos": f"p, *, {ASKED}",
    "is_nonnegative": f"p, where=None, *, degree=None, {ASKED}",
    "is_copositive": f"A, cone=None, *, max_level=None, {ASKED}",
    "minimize": "p, where=None, *, degree=None, products=None, squares='sos', sparsity=None, "
    "exact=False, **options",
    "bracket": "C, B=None, cone=None, *, max_level=None, exact=False, **options",
    "compare": "C, B=None, cone=None, hierarchies=None, levels=None, executor=None, *, "
    "output=None, **options",
    "solve": f"constraints, unknowns=(), *, {GOAL}, exact=False, **options",
    "SOS": "polynomial, where=None, *, degree=None, products=1, squares='sos', sparsity=None, "
    "basis=None",
    "ansatz": "name, symbols, degree, *, min_degree=0",
    "write_sdpa": f"path, constraints, unknowns=(), *, {GOAL}",
    "plot_slice": "levels, S, unknowns, ax=None, *, window=(-10, 10, -10, 10), directions=48, "
    "**options",
    "read_matrix": "source, *, key=None",
    "load_certificate": "path",
    "symmetrize": "tensor",
    "Orthant": "n",
    "SecondOrder": "n",
    "PSD": "n, field='real'",
    "SumOfSquaresCone": "constants",
    "NN": "cone, level",
    "ZVP": "cone, level, *, concise=True",
    "DeKlerkPasechnik": "cone, level, *, concise=True",
    "Yildirim": "cone, level, *, concise=True",
    "Lasserre": "cone, level",
    "SampledFrames": "cone, level, seed=0",
}
OPTIMUM = (
    "p, where=None, *, degree=None, products=None, squares='sos', sparsity=None, "
    "symmetry='default', exact=False, **options"
)
SECOND_FUNCTIONS = {
    "prove": "claim, where=None, **options",
    "is_completely_positive": "X, cone=None, **options",
    "minimize": OPTIMUM,
    "maximize": OPTIMUM,
    "Program": f"constraints, unknowns=(), *, parameters=(), {GOAL}",
    "SOS": f"{FUNCTIONS['SOS']}, symmetry='default'",
    "matrix_ansatz": "name, order, symbols=(), degree=0, *, min_degree=0",
    "Copositive": "cone",
}
CONE = (
    "dim; rank; identity; symbols; factors; product(u, v); square(u); trace(u); det(u); "
    "contains(u, tolerance=1e-09); spectral(u); random_frame(seed=None); restrict(A, frame); "
    "pack(X); unpack(u); polynomial(A); tensor(f)"
)
LEVEL = (
    "cone; level; name; is_inner; bound(C, B=None, *, exact=False, **options); "
    f"contains(A, *, {ASKED}); member(S); size(degree=2); dual"
)
CERTIFICATE = "kind; statement; verify(); save(path); latex()"


def solution():
    return sj.solve(sj.SOS(x**2 - t, where=[sp.Eq(x, 1)]), t, maximize=t, exact=True)


def comparison():
    return sj.compare(np.eye(2), levels={"nn": [0]})


MEMBERS = {
    "Orthant": (lambda: sj.Orthant(2), CONE),
    "SecondOrder": (lambda: sj.SecondOrder(2), CONE),
    "PSD": (lambda: sj.PSD(2), CONE),
    "a product": (lambda: K, CONE),
    "SumOfSquaresCone": (
        lambda: sj.SumOfSquaresCone([[[1]]]),
        "dim; symbols; polynomial(A); tensor(f)",
    ),
    "NN": (
        lambda: sj.NN(K, 0),
        f"{LEVEL}; polynomial(A); moment_matrix(moments, degree=2); moment_map(moments, degree=2)",
    ),
    "ZVP": (
        lambda: sj.ZVP(K, 0),
        f"{LEVEL}; polynomial(A); generators(); products(degree=2); product_counts(degree=2)",
    ),
    "dP": (lambda: sj.DeKlerkPasechnik(K, 0), f"{LEVEL}; polynomial(A); block(A, alpha)"),
    "Yildirim": (lambda: sj.Yildirim(K, 0), f"{LEVEL}; block(A, x)"),
    "Lasserre": (lambda: sj.Lasserre(K, 0), f"{LEVEL}; moment(alpha); block(A)"),
    "SampledFrames": (lambda: sj.SampledFrames(K, 0), f"{LEVEL}; frames()"),
    "a dual": (lambda: sj.NN(K, 0).dual, "contains(X, **options); member(X)"),
    "a size": (
        lambda: sj.NN(K, 0).size(),
        "blocks; largest; entries; linear; second_order; semidefinite",
    ),
    "SOS": (lambda: sj.SOS(x**2), "to_cvxpy(bindings=None)"),
    "a membership": (lambda: sj.NN(K, 0).member(np.eye(4)), "to_cvxpy(bindings=None)"),
    "Solution": (
        solution,
        "status; value; reason; proved; unknowns; seconds; solver_seconds; "
        "decomposition(constraint=None); moments(constraint=None); dual(constraint=None); "
        "certificate(constraint=None)",
    ),
    "a decomposition": (
        lambda: solution().decomposition(),
        "lhs; blocks; terms; multiples; expression; residual",
    ),
    "a Gram block": (
        lambda: sj.solve(sj.SOS(x**2 + 1)).decomposition().blocks[0],
        "weight; basis; matrix",
    ),
    "Verdict": (lambda: sj.is_sos(x**2), "answer; proved; reason; certificate; point; separator"),
    "Bracket": (
        lambda: sj.minimize(x**2),
        "lower; upper; points; closed; reason; lower_certificate; upper_certificate",
    ),
    "Comparison": (comparison, "cells; lower; upper; to_csv(); plot(ax=None, *, against='level')"),
    "a cell": (
        lambda: comparison()["nn", 0],
        "hierarchy; level; side; status; value; seconds; size; reason",
    ),
    "an identity": (lambda: sj.is_sos(x**2).certificate, f"{CERTIFICATE}; lhs; terms; multiples"),
    "a point": (lambda: sj.is_sos(-(x**2)).certificate, f"{CERTIFICATE}; point; value"),
    "a functional": (lambda: sj.is_sos(MOTZKIN).certificate, f"{CERTIFICATE}; functional"),
}
SHOWN = f"{CERTIFICATE}; text(); coq()"
SECOND_MEMBERS = {
    "Program": (
        lambda: sj.Program(sj.SOS(x**2 - s * t), [t], parameters=[s], maximize=t),
        "unknowns; parameters; solve(values=None, *, exact=False, **options); "
        f"bisect(values=None, *, between, {GOAL}, exact=False, **options)",
    ),
    "Copositive": (
        lambda: sj.Copositive(K),
        "cone; member(S); bound(C, B=None, *, exact=False, **options)",
    ),
    "Solution": (
        solution,
        "enclosure; verified; attempts; first_infeasible; multipliers(constraint=None)",
    ),
    "an attempt of a solution": (
        lambda: sj.solve(sj.SOS(x**4 + x - t), t, maximize=t).attempts[0],
        "solver; precision; status; message; check; seconds",
    ),
    "Verdict": (lambda: sj.is_sos(x**2), "verified; factors; attempts"),
    "an attempt of a verdict": (lambda: sj.is_sos(x**2).attempts[0], "method; outcome; seconds"),
    "Bracket": (lambda: sj.minimize(x**2), "verified; curve; attempts"),
    "Comparison": (comparison, "to_latex(*, digits=4, seconds=True)"),
    "a cell": (lambda: comparison()["nn", 0], "verified"),
    "an identity": (lambda: sj.is_sos(x**2).certificate, SHOWN),
    "a tree": (lambda: sj.prove(x**2 >= 0).certificate, SHOWN),
    "a counterexample": (lambda: sj.prove(x >= 0).certificate, f"{SHOWN}; point; value"),
}
LIMITS = {
    "file_bytes": 64 * 2**20,
    "expression_length": 1_000_000,
    "nesting": 100,
    "digits": 4_000,
    "dimension": 2_000,
    "degree": 500,
    "terms": 5_000_000,
    "level": 100_000,
    "blocks": 200_000_000,
    "written_blocks": 200_000,
    "gram_side": 1_500,
    "gram_entries": 4_000_000,
}


def assert_still_takes(function, released):
    """Every call that fits the released parameters still fits, and means the same."""
    old = inspect.signature(eval(f"lambda {released}: None")).parameters
    new = inspect.signature(function).parameters
    for place, (name, parameter) in enumerate(old.items()):
        assert (new[name].kind, new[name].default) == (parameter.kind, parameter.default)
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            assert list(new).index(name) == place
    assert all(new[name].default is not inspect.Parameter.empty for name in new.keys() - old.keys())


@pytest.mark.parametrize(("name", "released"), [*FUNCTIONS.items(), *SECOND_FUNCTIONS.items()])
def test_functions_and_constructors(name, released):
    assert name in sj.__all__
    assert_still_takes(getattr(sj, name), released)


@pytest.mark.parametrize(
    ("make", "members"),
    [*MEMBERS.values(), *SECOND_MEMBERS.values()],
    ids=[*MEMBERS, *(f"{name}, second release" for name in SECOND_MEMBERS)],
)
def test_members(make, members):
    instance = make()
    for member in members.split("; "):
        attribute, bracket, parameters = member.partition("(")
        assert hasattr(instance, attribute)
        if bracket:
            assert_still_takes(getattr(instance, attribute), parameters[:-1])


@pytest.mark.parametrize("name", ["Solution", "Verdict", "Bracket", "Comparison", "SOS", "NN"])
def test_results_can_go_to_another_process(name):
    instance = MEMBERS[name][0]()
    assert repr(pickle.loads(pickle.dumps(instance))) == repr(instance)


def test_classes():
    kinds = {
        "SymmetricCone": ["Orthant", "SecondOrder", "PSD", "a product"],
        "Hierarchy": ["NN", "ZVP", "dP", "Yildirim", "Lasserre", "SampledFrames"],
        "Constraint": ["SOS", "a membership"],
        "Certificate": ["an identity", "a point", "a functional"],
        **{name: [name] for name in ("Solution", "Verdict", "Bracket", "Comparison")},
    }
    for kind, names in kinds.items():
        assert all(isinstance(MEMBERS[name][0](), getattr(sj, kind)) for name in names)
    assert issubclass(sj.InputError, sj.Error) and issubclass(sj.InputError, ValueError)
    assert issubclass(sj.TooLargeError, sj.Error)


def test_words_that_programs_compare_with():
    for word in ("optimal", "infeasible", "unbounded", "undecided"):
        assert getattr(sj.Status, word) == word
    levels = (sj.NN, sj.ZVP, sj.DeKlerkPasechnik, sj.Yildirim, sj.Lasserre, sj.SampledFrames)
    assert [level.name for level in levels] == ["nn", "zvp", "dp", "yildirim", "lasserre", "frames"]
    kinds = [MEMBERS[name][0]().kind for name in ("an identity", "a point", "a functional")]
    assert kinds == ["identity", "point", "functional"]
    kinds = [SECOND_MEMBERS[name][0]().kind for name in ("a tree", "a counterexample")]
    assert kinds == ["tree", "counterexample"]


def test_no_limit_is_lower():
    assert all(asdict(sj.limits)[name] >= value for name, value in LIMITS.items())


@pytest.mark.parametrize("solver", [None, "scs", "clarabel", "CLARABEL"])
def test_options_and_the_types_of_values(solver):
    options = {"solver": solver, "tolerance": 1e-6, "time_limit": 60, "progress": False}
    found = sj.solve(sj.SOS(x**2 - 2 * x - t), [t], maximize=t, **options)
    for value in (found.value, found[t], found.unknowns[t], -found.moments()[x]):
        assert isinstance(value, float) and value == near(-1)
    assert math.isnan(sj.solve(sj.SOS(x**2 - t), [t], maximize=t, time_limit=0).value)
    ends = sj.minimize(x**2 + (y - 1) ** 2, **options)
    assert isinstance(ends.lower, float) and isinstance(ends.upper, float)
    assert list(ends.points[0]) == [x, y]


def test_options_and_values_of_the_second_release():
    found = sj.solve(sj.SOS(x**2 - 2 * x - t), [t], maximize=t, solver="interior", precision=128)
    low, high = found.enclosure
    assert found.verified is True and low <= -1 <= high
    ends = sj.maximize("x - x^2", tolerance=1e-20)
    assert isinstance(ends.lower, sp.Float) and abs(4 * ends.lower - 1) < 1e-19
    factors = sj.is_completely_positive([[2, 1], [1, 2]]).factors
    total = sum((w * sp.Matrix(list(v)) * sp.Matrix(list(v)).T for w, v in factors), sp.zeros(2))
    assert total == sp.Matrix([[2, 1], [1, 2]])
