"""sympy's constants, such as √3, π or log(4)/log(2), as exact numbers or as rigorous balls.

A constant that FLINT cannot enclose, such as an integral, gets a ball around sympy's estimate. That
is recorded as a caveat, and the answer is then not verified.
"""

import math
from collections.abc import Callable
from functools import lru_cache, reduce
from itertools import islice
from operator import add, mul

import sympy as sp
from flint import arb, fmpq

from sosjordan.algebra.arithmetic.balls import PRECISION, Ball, from_arb
from sosjordan.algebra.arithmetic.numbers import ROOT_TWO, Number, simplest_near
from sosjordan.kernel.reals import flint_precision
from sosjordan.kernel.terms import FUNCTIONS
from sosjordan.reading.algebraic import real_root
from sosjordan.reading.caveats import Caveat, record
from sosjordan.reading.combinations import EnclosedCombination
from sosjordan.reading.numbers import rational, to_sympy
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError, shown

# Terms that cancel cost bits, so an evaluation that comes out too wide is repeated with more.
_GUARD_BITS = 64
_WORKING_BITS = (PRECISION + _GUARD_BITS, 3 * PRECISION, 8 * PRECISION)
_LEAST_BITS = 64  # A wider ball would not even fix the float that a solver is given.
_EVALF_DIGITS = PRECISION // 3  # A digit is more than three bits.
# sympy can take minutes for hundreds of digits of these, so their balls are wider.
_SLOW, _SLOW_DIGITS = (sp.Integral, sp.Sum, sp.Product), 30
_SIMPLE_FRACTION = 2.0**-100  # This near to a number lies any fraction of up to 50 bits it equals.
_SIMPLIFIED_NODES = 60  # sympy's time to simplify grows quickly with the size of the expression.
_MINIMAL_DEGREE = 36  # The same for a minimal polynomial, with the degree of the radicals.

_CONSTANTS: dict[sp.Expr, Callable[[], arb]] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
    sp.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
    sp.TribonacciConstant: lambda: real_root(sp.CRootOf(sp.Poly([1, -1, -1, -1], sp.Dummy()), 0)),
}
# Functions that have the same real branch in both libraries, by sympy's name and by FLINT's.
_SAME_NAMES = (
    *FUNCTIONS,
    *("sec", "csc", "coth", "sech", "csch", "asinh", "acosh", "atanh", "sinc"),
    *("gamma", "erf", "erfc", "erfi", "erfinv", "erfcinv", "zeta", "li", "floor"),
)
_OF_ONE_ARGUMENT = {
    **{name: name for name in _SAME_NAMES},
    "Abs": "__abs__",
    "sign": "sgn",
    "ceiling": "ceil",
    "factorial": "fac",
    "loggamma": "lgamma",
    "LambertW": "lambertw",
    "airyai": "airy_ai",
    "airybi": "airy_bi",
    "Ei": "ei",
    "Si": "si",
    "Ci": "ci",
    "fresnels": "fresnel_s",
    "fresnelc": "fresnel_c",
}
# sympy writes f(order, x) where FLINT writes x.f(order).
_WITH_AN_ORDER = {
    **{f"bessel{kind}": f"bessel_{kind}" for kind in "jyik"},
    "lowergamma": "gamma_lower",
    "uppergamma": "gamma_upper",
    "polylog": "polylog",
    "expint": "expint",
}
# From the function and its number of arguments.
_FUNCTIONS: dict[tuple[type, int], Callable[..., arb]] = {
    **{(getattr(sp, f), 1): getattr(arb, name) for f, name in _OF_ONE_ARGUMENT.items()},
    **{
        (getattr(sp, f), 2): lambda order, x, name=name: getattr(x, name)(order)
        for f, name in _WITH_AN_ORDER.items()
    },
    (sp.acot, 1): lambda x: (1 / x).atan(),
    (sp.asec, 1): lambda x: (1 / x).acos(),
    (sp.acsc, 1): lambda x: (1 / x).asin(),
    (sp.atan2, 2): arb.atan2,
    (sp.Pow, 2): pow,
}
_FOLDS: dict[type, Callable[[arb, arb], arb]] = {
    sp.Add: add,
    sp.Mul: mul,
    sp.Min: arb.min,
    sp.Max: arb.max,
}


def from_constant(value: sp.Expr) -> Number:
    """A real sympy constant: exactly if it is seen to be some a + b√2, and otherwise as a `Ball`.

    `coefficient_field` makes algebraic ones exact, once it has seen all that a polynomial has.
    A rational in disguise is recognised if sympy can show it cheaply. If not, it stays a ball,
    which is never wrong.

    >>> from_constant(sp.log(4) / sp.log(2)), from_constant(sp.pi) > fmpq(22, 7)
    (2, False)
    """
    expanded = sp.expand(without_floats(value))
    a, rest = expanded.as_coeff_Add(rational=True)
    b, rest = rest.as_coeff_Mul(rational=True)
    if not b or rest == sp.sqrt(2):
        surd: Number = rational(a) + rational(b) * ROOT_TWO
        return surd
    number = _enclosed(rest)
    if number is not None:
        number = rational(a) + rational(b) * number
    lost = fmpq(1, 2 ** (PRECISION - _GUARD_BITS))
    if a and isinstance(number, Ball) and number.radius > lost * abs(number.midpoint):
        number = _enclosed(expanded)  # The two parts cancel, so they are evaluated together.
    if number is None:
        raise InputError(
            f"The coefficient {shown(value)} is not a finite real number, or cannot be evaluated "
            "as one. Coefficients must be real: pose the real and imaginary parts of a complex "
            "problem apart."
        )
    for part in _estimated_parts(rest):
        text = f"{shown(part, 50)} was taken as {sp.N(_estimates(part)[1])}"
        record(Caveat(f"{text}, an estimate with no bound on its error.", is_estimate=True))
    return EnclosedCombination.of(expanded, number)


def without_floats(value: sp.Expr) -> sp.Expr:
    """With each Float as the decimal that it stands for, so that sympy rounds nothing."""
    return value.xreplace(
        {number: to_sympy(fmpq(rational(number))) for number in value.atoms(sp.Float)}
    )


@lru_cache(maxsize=1024)  # One constant, such as √3, is often a factor of every coefficient.
def _enclosed(value: sp.Expr) -> Number | None:
    """A narrow ball or a rational, or None if the constant is not seen to be finite and real."""
    for bits in _WORKING_BITS:
        with flint_precision(bits):
            interval = _evaluated(value)
        if interval.rel_accuracy_bits() >= PRECISION or value.has(*_SLOW):
            break
    if not interval.is_finite():
        return None
    # exp(10**10) is short to write, and would fill the memory as a rational.
    for part in (interval.mid(), *([interval.rad()] if interval.contains(0) else [])):
        mantissa, place = part.man_exp()
        limits.check("digits", abs(int(place) + mantissa.bit_length()) * 3 // 10, "A coefficient")
    number: Number = from_arb(interval)
    if not isinstance(number, Ball):
        return number
    guess: Number = simplest_near(number, _SIMPLE_FRACTION)
    if (number - guess).contains_zero and _is_zero(value - to_sympy(guess)):
        return guess
    size = 1 if number.contains_zero else abs(number.midpoint)
    return number if number.radius * 2**_LEAST_BITS <= size else None


def _evaluated(value: sp.Expr) -> arb:
    """An interval that holds the constant. It is nan if the constant may not be real."""
    if value.is_Rational:
        return arb(rational(value))
    if value in _CONSTANTS:
        return _CONSTANTS[value]()
    if isinstance(value, sp.CRootOf):
        return real_root(value)
    if _is_estimated(value):
        return _by_evalf(value)
    arguments = [*map(_evaluated, value.args)]
    if value.func in _FOLDS:
        return reduce(_FOLDS[value.func], arguments)
    return _FUNCTIONS[value.func, len(arguments)](*arguments)


def _is_estimated(value: sp.Expr) -> bool:
    """Whether FLINT's real intervals cannot follow the outermost operation of a constant."""
    is_known = value.func in _FOLDS or (value.func, len(value.args)) in _FUNCTIONS
    # Complex parts can make a real whole, as in (1 + i)^π + (1 - i)^π.
    return not is_known or value.has(sp.I)


def _estimated_parts(value: sp.Expr) -> list[sp.Expr]:
    """The parts of a constant for which `_evaluated` has only sympy's estimate."""
    if value.is_Rational or value in _CONSTANTS or isinstance(value, sp.CRootOf):
        return []
    if _is_estimated(value):
        return [value]
    return [part for argument in value.args for part in _estimated_parts(argument)]


@lru_cache(maxsize=1024)
def _estimates(value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """sympy's value of a constant, at two precisions."""
    rough, fine = (value.evalf(_digits(value) + more, strict=True) for more in (5, 15))
    return rough, fine


def _digits(value: sp.Expr) -> int:
    return _SLOW_DIGITS if value.has(*_SLOW) else _EVALF_DIGITS


def _by_evalf(value: sp.Expr) -> arb:
    """An interval around sympy's estimate. It need not hold the constant."""
    try:
        results = _estimates(value)
    except (ArithmeticError, ValueError):  # sympy could not reach the accuracy.
        return arb.nan()
    if not all(result.is_Number and result.is_finite for result in results):
        return arb.nan()
    rough, fine = (_to_arb(result) for result in results)
    return fine + arb(0, 1) * (abs(fine - rough) + (abs(fine) or 1) / arb(10) ** _digits(value))


def _to_arb(number: sp.Number) -> arb:
    """The binary value of what `evalf` returned, which is a Float or an exact zero."""
    if not number:
        return arb(0)
    sign, mantissa, place, _ = number._mpf_
    return arb((int(mantissa), int(place))) * (-1) ** sign


def _is_zero(value: sp.Expr) -> bool:
    """Whether sympy can show, at little cost, that the constant is zero."""
    nodes = list(islice(sp.preorder_traversal(value), _SIMPLIFIED_NODES + 1))
    if len(nodes) > _SIMPLIFIED_NODES or value.has(*_SLOW):
        return False
    powers = {node for node in nodes if node.is_Pow}
    is_radical = all(n.is_Number or n.is_Add or n.is_Mul or n.is_Pow for n in nodes) and all(
        power.exp.is_Rational for power in powers
    )
    if is_radical and math.prod(power.exp.q for power in powers) <= _MINIMAL_DEGREE:
        return bool(sp.minimal_polynomial(value).is_Symbol)
    return bool(sp.simplify(value) == 0)
