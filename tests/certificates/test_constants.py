"""A constant has a sign only if it is a real number."""

import random

import pytest
from flint import arb, fmpq, fmpz_poly

from sosjordan.kernel import reals
from sosjordan.kernel.reals import flint_precision
from sosjordan.kernel.terms import Term, difference, multiplied, number, raised

PI, ROOT_TWO = Term("pi"), Term("root", (number(2),), 2)


def of(name, x):
    return Term("function", (x if isinstance(x, Term) else number(x),), name)


def turns(p, q=1):
    return multiplied([number(fmpq(p, q)), PI])


UNDEFINED = [
    of("log", -1),
    of("log", 0),
    of("log", difference(raised(ROOT_TWO, 2), number(2))),
    of("log", of("cos", 2)),
    of("asin", 2),
    of("acos", fmpq(-1001, 1000)),
    of("cot", 0),
    of("cot", turns(-3)),
    of("tan", turns(1, 2)),
    of("tan", turns(7, 2)),
    *(Term("inverse", (zero,)) for zero in (of("log", 1), of("sin", PI), of("atan", 0))),
    Term("inverse", (of("log", of("exp", 0)),)),
    Term("algebraic", value=((-2, 0, 0, 1), fmpq(2), fmpq(3))),
    Term("algebraic", value=((-2, 0, 1), fmpq(-2), fmpq(2))),
]


@pytest.mark.parametrize("term", UNDEFINED)
def test_an_undefined_constant_has_no_sign_wherever_it_stands(term):
    for whole in (term, raised(term, 0), Term("product", (number(0), term))):
        with pytest.raises(reals.Undefined):
            reals.sign(whole)


def test_a_pole_that_is_not_evident_is_unresolved():
    with pytest.raises(reals.Unresolved):
        reals.simplified(of("tan", of("asin", 1)))


def test_the_ends_of_a_domain_are_in_it():
    one = multiplied([number(fmpq(1, 2)), raised(ROOT_TWO, 2)])
    terms = of("asin", one), of("acos", one), of("acos", -1), of("tan", turns(2, 3)), of("cosh", 0)
    assert [*map(reals.sign, terms)] == [1, 0, 1, -1, 1]


def test_isolation_and_balls_agree_with_the_roots_that_flint_finds():
    draw, isolated = random.Random(0), 0
    for _ in range(300):
        p = fmpz_poly([draw.randint(-4, 4) for _ in range(draw.randint(1, 5))] + [1])
        p *= fmpz_poly([draw.randint(-2, 2), 2]) ** draw.randint(0, 2)
        low = fmpq(draw.randint(-9, 9), 4)
        high = low + fmpq(draw.randint(1, 9), 4)
        value = tuple(map(int, p.coeffs())), low, high
        with flint_precision(300):
            roots = [z.real for z, _ in p.complex_roots() if z.imag == 0 and low < z.real < high]
            assert reals.is_isolating(*value) == bool(len(roots) == 1 and p(low) and p(high))
            if reals.is_isolating(*value):
                ball = reals.ball_of(Term("algebraic", value=value), 256)
                assert ball.overlaps(roots[0]) and ball.rad() < arb(2) ** -250
                isolated += 1
    assert isolated > 50
