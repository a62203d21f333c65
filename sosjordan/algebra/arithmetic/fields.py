"""Real algebraic numbers, and the number fields that hold them.

These are the kernel's numbers, with what the searches need besides. Numbers of different fields
mix, by moving to the *compositum*: the least field that contains both. They also mix with balls.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import count
from operator import add, mul
from typing import Any, Protocol, cast

from flint import fmpq, fmpq_mat, fmpq_poly

from sosjordan.algebra.arithmetic.balls import PRECISION, RATIONALS, Ball, ball
from sosjordan.kernel import fields as kernel
from sosjordan.kernel.fields import MOST_DEGREE, SVEC_FIELD, Algebraic, NumberField
from sosjordan.kernel.reals import flint_precision, is_isolating
from sosjordan.kernel.watch import Malformed
from sosjordan.runtime.deadline import check_time

_APPROXIMATION_BITS = 100  # Ample for rounding to a float.


class Exact(Protocol):
    """The type of an `fmpq` and of an `AlgebraicNumber`. To mypy, no float or `Ball` has it."""

    def height_bits(self) -> int: ...
    def __float__(self) -> float: ...
    def __neg__(self) -> Any: ...
    def __abs__(self) -> Any: ...
    def __add__(self, other: Any, /) -> Any: ...
    def __radd__(self, other: Any, /) -> Any: ...
    def __sub__(self, other: Any, /) -> Any: ...
    def __rsub__(self, other: Any, /) -> Any: ...
    def __mul__(self, other: Any, /) -> Any: ...
    def __rmul__(self, other: Any, /) -> Any: ...
    def __truediv__(self, other: Any, /) -> Any: ...
    def __rtruediv__(self, other: Any, /) -> Any: ...
    def __lt__(self, other: Any, /) -> bool: ...
    def __le__(self, other: Any, /) -> bool: ...
    def __gt__(self, other: Any, /) -> bool: ...
    def __ge__(self, other: Any, /) -> bool: ...


@dataclass(frozen=True, eq=False)
class RealField(NumberField):
    """A number field Q(θ) that remembers where it came from. Get one from `real_field`.

    name: what the user called θ, such as sympy's cos(π/7), or None.
    subfields: the fields that were joined to give this one, if any were.
    """

    name: Hashable = None
    subfields: tuple[RealField, ...] = ()

    # Nearly every operation looks a field up, and its coefficients are slow to hash.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __reduce__(self) -> tuple[Any, ...]:
        return real_field, (*self.definition, self.name, self.subfields)

    def number(self, coordinates: Sequence[fmpq] | fmpq_poly) -> Exact:
        return _number(self, fmpq_poly(coordinates) % self.modulus)

    @cached_property
    def theta(self) -> AlgebraicNumber:
        return AlgebraicNumber(self, fmpq_poly([0, 1]))

    @cached_property
    def traces(self) -> list[fmpq]:
        """The mean of each of 1, θ, θ², ... over the conjugates of θ."""
        return [total / self.degree for total in _power_sums(self.modulus, self.degree)]


class AlgebraicNumber(Algebraic):
    """An irrational number of a `RealField`. Results that are rational come as `fmpq`.

    Arithmetic and comparisons are exact. Only if two numbers have no compositum within the degree
    `MOST_DEGREE` is their sum or product a `Ball`.

    >>> (1 + ROOT_TWO) * (1 - ROOT_TWO)
    -1
    """

    field: RealField

    def __add__(self, other: Any) -> Any:
        if isinstance(other, RATIONALS):
            return AlgebraicNumber(self.field, self.polynomial + other)
        return self._combined(add, other)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, RATIONALS):
            return _number(self.field, self.polynomial * other)
        return self._combined(mul, other)

    __radd__ = __add__
    __rmul__ = __mul__

    def _combined(self, operation: Callable[[Any, Any], Any], other: Any) -> Any:
        if isinstance(other, Ball):
            return operation(self.as_ball(), other)
        if not isinstance(other, Algebraic):
            return NotImplemented
        field = self.field
        if other.field is field:
            return _number(field, operation(self.polynomial, other.polynomial) % field.modulus)
        other = from_kernel(other)
        if (joined := compositum(field, other.field)) is None:
            return operation(self.as_ball(), other.as_ball())
        return operation(self.moved_to(joined), other.moved_to(joined))

    def __rtruediv__(self, other: Any) -> Any:
        return self._inverse * other

    @cached_property
    def _inverse(self) -> Any:
        """It is kept, since one pivot divides every entry of a matrix."""
        return super().__rtruediv__(1)

    def __abs__(self) -> Algebraic:
        return -self if self < 0 else self

    def __lt__(self, other: Any) -> bool:
        return bool(self._excess(other) < 0)

    def __le__(self, other: Any) -> bool:
        return bool(self._excess(other) <= 0)

    def __gt__(self, other: Any) -> bool:
        return bool(self._excess(other) > 0)

    def __ge__(self, other: Any) -> bool:
        return bool(self._excess(other) >= 0)

    def _excess(self, other: Any) -> Any:
        """A rational or a ball that has the sign of self - other."""
        difference = self - other
        return difference.approximation() if isinstance(difference, AlgebraicNumber) else difference

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Algebraic) and not self - other

    def __hash__(self) -> int:
        """It uses means over the conjugates, which are the same in every field that holds it."""
        square = self.polynomial**2 % self.field.modulus
        return hash((self.mean, sum(map(mul, square.coeffs(), self.field.traces))))

    def __float__(self) -> float:
        return float(self.approximation())

    def __repr__(self) -> str:
        return f"AlgebraicNumber({self.polynomial} at a root of {self.field.modulus})"

    def __reduce__(self) -> tuple[Any, ...]:
        """FLINT's polynomials cannot be pickled."""
        return RealField.number, (self.field, self.polynomial.coeffs())

    def height_bits(self) -> int:
        """The bits of its longest numerator or denominator, as for an `fmpq`."""
        return kernel.bit_length(self)

    @property
    def mean(self) -> fmpq:
        """The mean of its conjugates. For a + b√2 that is a."""
        return sum(map(mul, self.polynomial.coeffs(), self.field.traces), fmpq(0))

    def enclosure(self, bits: int) -> tuple[fmpq, fmpq]:
        """A midpoint and a radius that hold it, from the powers of θ to so many binary places."""
        midpoint, *coordinates = self.polynomial.coeffs()
        powers, error = _rounded_powers(self.field, bits)
        return sum(map(mul, coordinates, powers), midpoint), sum(map(abs, coordinates)) * error

    def approximation(self) -> fmpq:
        """A rational that shares its sign and its first 30 digits."""
        return self._relative_enclosure(_APPROXIMATION_BITS)[0]

    def as_ball(self) -> Any:
        return ball(*self._relative_enclosure(PRECISION))

    def _relative_enclosure(self, bits: int) -> tuple[fmpq, fmpq]:
        """An enclosure with so many significant bits, however much its terms cancel."""
        places = bits + bits // 4
        while True:
            midpoint, radius = self.enclosure(places)
            if radius * (1 << bits) < abs(midpoint):
                return midpoint, radius
            check_time()
            places *= 2

    def moved_to(self, field: RealField) -> AlgebraicNumber:
        """The same number in a field that contains its own."""
        if field is self.field:
            return self
        if (powers := _embedding(self.field, field)) is None:
            raise Malformed("a number lies outside the claim's field")
        return AlgebraicNumber(field, sum(map(mul, self.polynomial.coeffs(), powers), fmpq_poly()))

    def coordinates_in(self, field: NumberField) -> list[fmpq]:
        if field.definition == SVEC_FIELD.definition and (pair := self.as_surd()):
            return list(pair)
        target = field if isinstance(field, RealField) else real_field(*field.definition)
        return list(self.moved_to(target).polynomial.coeffs())

    def as_surd(self) -> tuple[fmpq, fmpq] | None:
        """The rationals a and b with self = a + b√2, or None if it has no such form."""
        if self.field is ROOT_TWO.field:
            return self.polynomial[0], self.polynomial[1]
        rest = self - self.mean
        if not isinstance(square := rest * rest / 2, fmpq):
            return None
        b = fmpq(square.p.isqrt(), square.q.isqrt())
        return (self.mean, b if rest > 0 else -b) if b * b == square else None


def real_field(
    coefficients: tuple[int, ...],
    low: fmpq,
    high: fmpq,
    name: Hashable = None,
    subfields: tuple[RealField, ...] = (),
) -> RealField:
    """The `RealField` with these attributes. Equal arguments give the same object."""
    key = coefficients, low, high, name, subfields
    return _FIELDS.setdefault(key, RealField(*key))


_FIELDS: dict[Hashable, RealField] = {}
ROOT_TWO = real_field(*SVEC_FIELD.definition).theta


def from_kernel(number: Algebraic) -> AlgebraicNumber:
    """A number that the kernel read or computed, as one of ours."""
    if isinstance(number, AlgebraicNumber):
        return number
    return AlgebraicNumber(_plain_field(number.field), number.polynomial)


def root_in(polynomial: fmpq_poly, around: Ball, name: Hashable = None) -> Exact | None:
    """The root of a polynomial that is known to lie in a ball.

    It is None if the ball is too wide to tell which root that is, or if the degree is too high.
    """
    check_time()
    around = Ball(around.midpoint, around.radius)  # A subclass could cancel to a rational.
    factors = [f for f, _ in polynomial.factor()[1] if _value_at(f, around).contains_zero]
    if len(factors) != 1 or factors[0].degree() > MOST_DEGREE:
        return None
    coefficients = tuple(map(int, factors[0].numer().coeffs()))
    if len(coefficients) == 2:
        return cast(Exact, fmpq(-coefficients[0], coefficients[1]))
    unit = fmpq(1)  # The coarsest grid that isolates the root gives the shortest ends.
    while True:
        low = ((around.midpoint - around.radius) / unit).floor() * unit
        high = ((around.midpoint + around.radius) / unit).ceil() * unit
        if is_isolating(coefficients, low, high):
            return real_field(coefficients, low, high, name).theta
        if unit < around.radius:
            return None
        unit = unit * unit / 2


def annihilator(number: Exact) -> fmpq_poly:
    """A rational polynomial that has the number as a root: a power of its minimal polynomial."""
    if not isinstance(number, AlgebraicNumber):
        return fmpq_poly([-number, 1])
    field = number.field
    multiples = (number.polynomial.left_shift(k) % field.modulus for k in range(field.degree))
    return _coordinate_matrix(multiples, field).charpoly()


def common_field(fields: Iterable[RealField], most_degree: int = MOST_DEGREE) -> RealField | None:
    """The compositum of one or more fields, or None if its degree is above `most_degree`."""
    joined, *others = sorted(set(fields), key=_simplicity)
    for field in others:
        if joined.degree > most_degree or (larger := compositum(joined, field)) is None:
            return None
        joined = larger
    return joined if joined.degree <= most_degree else None


def fields_of(numbers: Iterable[Any]) -> set[RealField]:
    """The fields of the algebraic ones among some numbers."""
    return {number.field for number in numbers if type(number) is AlgebraicNumber}


@lru_cache(maxsize=1024)
def compositum(first: RealField, second: RealField) -> RealField | None:
    """The least field that contains both, or None if its degree is above `MOST_DEGREE`."""
    if _simplicity(first) > _simplicity(second):
        return compositum(second, first)
    if math.lcm(first.degree, second.degree) > MOST_DEGREE:
        return None
    if first.definition == second.definition:
        return first
    if (joined := _primitive_element(first, second)) is None:
        return None
    field = joined[0]
    if field.degree == first.degree:
        return first
    if field.degree == second.degree:
        return second
    subfields = {*(first.subfields or [first]), *(second.subfields or [second])}
    return real_field(*field.definition, subfields=tuple(sorted(subfields, key=_simplicity)))


def is_subfield(subfield: RealField, field: RealField) -> bool:
    return _embedding(subfield, field) is not None


def product_basis(generators: Sequence[AlgebraicNumber]) -> dict[tuple[int, ...], Exact]:
    """A basis of a field over Q, made of products of these numbers, each under its exponents.

    The last generator must be θ of that field. For √2, √3 and θ the basis is 1, √2, √3 and √6.
    """
    field = generators[-1].field
    basis: dict[tuple[int, ...], Exact] = {(): fmpq(1)}
    for generator in generators:
        subfield, power = basis, generator.moved_to(field)
        basis = {(*exponents, 0): number for exponents, number in subfield.items()}
        for k in count(1):
            if coordinate_rows([*basis.values(), power], field).rank() == len(basis):
                break
            basis |= {(*exponents, k): power * number for exponents, number in subfield.items()}
            power = power * generator
    return basis


def coordinates(number: Exact, field: RealField) -> list[fmpq]:
    """One rational for each of 1, θ, θ², ... in a field that holds the number."""
    leading = kernel.coordinates(number, field)
    return leading + [fmpq(0)] * (field.degree - len(leading))


def coordinate_rows(numbers: Iterable[Exact], field: RealField) -> fmpq_mat:
    """The matrix with the `coordinates` of each number in a row."""
    return fmpq_mat([coordinates(number, field) for number in numbers])


def _number(field: RealField, polynomial: fmpq_poly) -> Exact:
    return AlgebraicNumber(field, polynomial) if polynomial.degree() > 0 else polynomial[0]


@lru_cache(maxsize=64)
def _plain_field(field: NumberField) -> RealField:
    return real_field(*field.definition)


def _simplicity(field: RealField) -> tuple[Any, ...]:
    """An order of fields, so that a compositum does not depend on which of them came first."""
    return field.degree, max(map(abs, field.coefficients)), field.definition, str(field.name)


@lru_cache(maxsize=256)
def _rounded_powers(field: RealField, bits: int) -> tuple[list[fmpq], fmpq]:
    """θ, θ², ... to so many binary places, and a bound on the error of each."""
    whole_bits = int(max(abs(field.low), abs(field.high)).ceil().bit_length())
    precision, unit = bits + (whole_bits + 8) * field.degree, fmpq(1, 1 << bits)
    with flint_precision(precision):
        theta = kernel.ball(field.theta, precision)
        powers = [theta**k for k in range(1, field.degree)]
        midpoints = [(power.mid().fmpq() / unit).floor() * unit for power in powers]
        return midpoints, unit * (1 + (max(power.rad().fmpq() for power in powers) / unit).ceil())


@lru_cache(maxsize=1024)
def _primitive_element(
    first: RealField, second: RealField
) -> tuple[RealField, fmpq_poly, fmpq_poly] | None:
    """The field of γ = kα + β, and α and β as polynomials in γ, for the two fields' θ.

    For some k the sums of conjugates kαᵢ + βⱼ are distinct. With R the polynomial that has these
    roots, α = S(γ) / R′(γ), where S(t) = R(t) Σ αᵢ / (t - kαᵢ - βⱼ) (Rouillier, 1999). Both come
    from power sums, whose exponential generating functions multiply.
    """
    n = first.degree * second.degree
    alphas, betas = (_power_sums(field.modulus, n + 2) for field in (first, second))

    def sums(k: int, shift: int) -> list[fmpq]:
        """Σ αᵢ^shift (kαᵢ + βⱼ)^m, for m = 0, ..., n."""
        left = fmpq_poly([alphas[m + shift] * k**m / math.factorial(m) for m in range(n + 1)])
        product = left * fmpq_poly([betas[m] / math.factorial(m) for m in range(n + 1)])
        return [product[m] * math.factorial(m) for m in range(n + 1)]

    for k in count(1):
        R = _with_power_sums(sums(k, 0))
        if R.gcd(R.derivative()).degree() == 0:
            break
    gamma = root_in(R, k * first.theta.as_ball() + second.theta.as_ball())
    if not isinstance(gamma, AlgebraicNumber):
        return None
    field, S = gamma.field, (R * fmpq_poly(sums(k, 1)[::-1])).right_shift(n + 1)
    _, inverse, _ = (R.derivative() % field.modulus).xgcd(field.modulus)
    alpha = S * inverse % field.modulus
    return field, alpha, gamma.polynomial - k * alpha


@lru_cache(maxsize=1024)
def _embedding(subfield: RealField, field: RealField) -> list[fmpq_poly] | None:
    """The powers of the subfield's θ as polynomials in the field's. None if it is no subfield."""
    if subfield.definition == field.definition:
        image = field.theta.polynomial
    else:
        joined = None if field.degree % subfield.degree else _primitive_element(subfield, field)
        if joined is None or joined[0].degree != field.degree:
            return None
        common, alpha, beta = joined
        system = _coordinate_matrix(_powers(beta, common, field.degree), common).transpose()
        image = fmpq_poly(system.solve(_coordinate_matrix([alpha], common).transpose()).entries())
    return _powers(image, field, subfield.degree)


def _powers(polynomial: fmpq_poly, field: RealField, length: int) -> list[fmpq_poly]:
    powers = [fmpq_poly([1])]
    while len(powers) < length:
        powers.append(powers[-1] * polynomial % field.modulus)
    return powers


def _coordinate_matrix(polynomials: Iterable[fmpq_poly], field: RealField) -> fmpq_mat:
    return fmpq_mat([[p[k] for k in range(field.degree)] for p in polynomials])


def _power_sums(polynomial: fmpq_poly, length: int) -> list[fmpq]:
    """Σ r^k over the roots r, for k below `length`: the coefficients of p′ / p in 1 / t."""
    series = polynomial.derivative().left_shift(length) // polynomial
    return [series[length - 1 - k] for k in range(length)]


def _with_power_sums(sums: Sequence[fmpq]) -> fmpq_poly:
    """The monic polynomial whose roots have these power sums, by Newton's identities."""
    coefficients = [fmpq(1)]
    for k in range(1, len(sums)):
        check_time()
        coefficients.append(-sum(map(mul, reversed(coefficients), sums[1:]), fmpq(0)) / k)
    return fmpq_poly(coefficients[::-1])


def _value_at(polynomial: fmpq_poly, x: Ball) -> Any:
    """A ball around the value, for a polynomial that is not constant."""
    value: Any = fmpq(0)
    for coefficient in reversed(polynomial.coeffs()):
        value = value * x + coefficient
    return value
