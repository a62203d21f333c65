"""Bad input, limits, and interruption."""

import signal
import subprocess
import sys
import time

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy import sparse

import sosjordan as sj
from tests.support import near, s, t, x, y

K = sj.Orthant(2)
LEVEL, X1, X2 = sj.NN(K, 0), *K.symbols
PAPER = sj.Orthant(5) * sj.SecondOrder(20)
POSITIVE = sp.Symbol("p", positive=True)

BAD_INPUT = {
    r"shape \(3, 3\).*dimension 2": lambda: LEVEL.bound(np.eye(3)),
    r"not symmetric: entry \(0, 1\)": lambda: LEVEL.bound([[1, 2], [3, 4]]),
    "holds nan": lambda: LEVEL.bound(np.full((2, 2), np.nan)),
    "inf.*finite": lambda: LEVEL.contains([[np.inf, 0], [0, 1]]),
    "differ in length": lambda: sj.is_copositive([[1, 2], [3]]),
    "level must be an integer of at least 0, not -1": lambda: sj.NN(K, -1),
    "not to psd:3. NN and ZVP": lambda: sj.DeKlerkPasechnik(sj.PSD(3), 0),
    "not to soc:2,soc:2": lambda: sj.Yildirim(sj.SecondOrder(2) * sj.SecondOrder(2), 0),
    "has degree 3": lambda: sj.Yildirim(sj.SecondOrder(2), 0).bound(X1**3),
    "not homogeneous": lambda: LEVEL.contains(X1**2 + X2),
    "C has degree 2 and B has degree 1": lambda: LEVEL.bound(X1**2, X2),
    "path of a file": lambda: sj.is_sos(x**2).certificate.save(None),
    "Give cone=": lambda: sj.is_copositive(X1 * X2),
    "where a symmetric cone belongs": lambda: sj.ZVP(3, 0),
    "order of at most 3": lambda: sj.PSD(4, field="octonion"),
    "holds s, which is neither": lambda: sj.solve(LEVEL.member([[s, 0], [0, t]]), [t]),
    r"s\*t\*x.* multiplies unknowns": lambda: sj.solve(sj.SOS(s * t * x**2), [s, t]),
    r"t\*\*2 multiplies unknowns": lambda: sj.solve([t**2 <= 1], [t]),
    r"sin\(x\) is not a polynomial": lambda: sj.SOS(sp.sin(x)),
    "1/x is not a polynomial": lambda: sj.is_sos(1 / x),
    r"sqrt\(x\) is not a polynomial": lambda: sj.SOS(x, where=[sp.sqrt(x) <= 1]),
    "I is not a finite real": lambda: sj.is_sos(sp.I * x),
    "objective t . x holds x": lambda: sj.solve([], [t], maximize=t + x),
    "linear constraint on .* holds x": lambda: sj.solve([t <= x], [t]),
    "write sympy.Eq": lambda: sj.SOS(x, where=[x == y]),
    "both named x": lambda: sj.is_sos(x * sp.Symbol("x", real=True)),
    "both named t": lambda: sj.solve(sj.SOS(x**2 + t), [sp.Symbol("t", real=True)]),
    "p is declared with a sign": lambda: sj.minimize(POSITIVE, where=[POSITIVE >= 0]),
    "declared with a sign, so": lambda: sj.solve([POSITIVE >= 0], [POSITIVE]),
    "is strict": lambda: sj.solve([t < 1], [t]),
    "unknown t occurs in": lambda: sj.solve(sj.SOS(x, where=[x >= t]), [t]),
    "Both minimize and maximize": lambda: sj.solve([], [t], minimize=t, maximize=t),
    "squares must be one of": lambda: sj.SOS(x, squares="psd"),
    "no option 'tol'": lambda: sj.is_sos(x, tol=1e-3),
    "not a real affine": lambda: sj.SOS(x**2 + t).to_cvxpy({t: cp.Variable() ** 2}),
    "holds a cvxpy expression": lambda: sj.solve(LEVEL.member(cp.Variable((2, 2)))),
    "no hierarchy 'sdp'": lambda: sj.compare(np.eye(2), hierarchies=["sdp"]),
}
TOO_LARGE = {
    "NN": lambda: sj.NN(PAPER, 5).bound(np.eye(25)),
    "ZVP": lambda: sj.ZVP(PAPER, 50).contains(np.eye(25)),
    "dP": lambda: sj.DeKlerkPasechnik(PAPER, 1000).bound(np.eye(25)),
    "Yildirim": lambda: sj.Yildirim(PAPER, 10**9).bound(np.eye(25)),
    "Lasserre": lambda: sj.Lasserre(PAPER, 4).bound(np.eye(25)),
    "frames": lambda: sj.SampledFrames(PAPER, 200).bound(np.eye(25)),
    "all blocks": lambda: sj.Yildirim(PAPER, 13).member(np.eye(25)).to_cvxpy(),
    "power": lambda: sj.is_sos("(a+b+c+d+e+f+g+h)^400"),
    "tower": lambda: sj.is_sos("9^9^9^9"),
    "basis": lambda: sj.is_sos(1 + sum(v**40 for v in sp.symbols("x1:30"))),
    "degree": lambda: sj.minimize(x * y, where=[x**2 + y**2 <= 1], degree=400),
    "polytope": lambda: sj.is_sos(sp.Add(*(v**4 + v for v in sp.symbols("x1:1500")))),
    "cone": lambda: sj.PSD(10**6),
}


@pytest.mark.parametrize("message", BAD_INPUT)
def test_bad_input_is_named(message):
    with pytest.raises(sj.InputError, match=message):
        BAD_INPUT[message]()


@pytest.mark.parametrize("name", TOO_LARGE)
def test_too_large_names_the_limit(name):
    with pytest.raises(sj.TooLargeError, match=r"sosjordan\.limits\."):
        TOO_LARGE[name]()


def test_a_limit_can_be_moved(monkeypatch):
    monkeypatch.setattr(sj.limits, "gram_side", 1)
    with pytest.raises(sj.TooLargeError):
        LEVEL.bound(np.eye(2))


def test_signs_are_harmless_in_is_sos():
    assert sj.is_sos(POSITIVE**2).proved
    assert sj.is_sos(POSITIVE).answer is False


@pytest.mark.parametrize("kind", [np.array, sp.Matrix, sparse.csr_array, pd.DataFrame, list])
def test_kinds_of_matrix(kind):
    solution = LEVEL.bound(kind([[2, -1 + 1e-13], [-1, 2]]))
    assert solution.value == near(0.5) and "its average was taken" in solution.reason


def test_importing_loads_neither_cvxpy_nor_matplotlib():
    code = (
        "import sys, sosjordan.cli; assert 'sympy' not in sys.modules;"
        "import sosjordan as sj; sj.is_sos('x^2');"
        "assert not {'cvxpy', 'matplotlib'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(("solver", "n2"), [("scs", 25), ("clarabel", 9), ("interior", 9)])
def test_ctrl_c_stops_a_solve(solver, n2):
    code = (
        "import numpy as np, sosjordan as sj\n"
        f"level = sj.NN(sj.Orthant(5) * sj.SecondOrder({n2}), 0)\n"
        f"G = np.random.default_rng(0).standard_normal(({n2} + 5,) * 2)\n"
        "print(flush=True)\n"
        f"while True: level.bound(G + G.T, solver='{solver}')"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    restore = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    with subprocess.Popen([sys.executable, "-c", code], preexec_fn=restore, **pipes) as process:
        try:
            process.stdout.readline()
            time.sleep(2)
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=120)[1]
        finally:
            process.kill()
