"""Each method of the search has a claim that needs it, or that it proves much sooner or shorter."""

import math
from typing import NamedTuple

import pytest
import sympy as sp

import sosjordan as sj
from sosjordan.conic.settings import Settings
from sosjordan.reading.statements import read_statement
from sosjordan.tactics.methods import ALLOWANCES, METHODS, SIMPLIFICATIONS, gram
from sosjordan.tactics.search import Search
from sosjordan.tactics.trees import tree_for
from tests.support import KINDS_OF_CLAIMS, cases, claim_of, x, y

NAMED = {case["name"]: case for case in cases("inequalities") + cases("olympiad")}
MINKOWSKI, _, TRADED_HYPOTHESIS, *_ = KINDS_OF_CLAIMS
POSITIVE = "a, b, c >= 0"
N = sp.Symbol("n", integer=True)
# For each method, a claim with its hypotheses, or the name of a case.
CLAIMS = {
    "chosen_piece": "min and max",
    "evident_piece": "min and max",
    "bounded_pieces": ("x + y <= 0", "max(x, y) <= 0"),
    "reduced_powers": "AM-GM 2, sqrt",
    "opposite_inequalities": ("x^5 == y^5", "x <= y, y <= x"),
    "factored_equation": "on a fourfold root",
    "signed_factors": "China 2005 quintic",
    "simplicial_cone": "Nesbitt in a triangle",
    "homogenised": "IMO 1984/1 lower",
    "solved_equation": ("w - x + 1 >= 0", "y = x^2, z = y^2, w = z^2"),
    "cleared": ("x/(1 + x) < 1", "x > 0"),
    "isolated": "QM-AM 4",
    "fewer_pieces": (f"max({', '.join(f'x{i}^2' for i in range(10))}) >= x0 x1", None),
    "of_monomials": "Schur 1/2",
    "linear_programs": "Cesaro",
    "sums_of_circuits": "Motzkin",
    "in_the_ideal": ("x + y == 0", "(x + sqrt(x^2 + 1))(y + sqrt(y^2 + 1)) = 1"),
    "successive_differences": "Schur 5",
    "in_each_order": "IMO 1971/1, n=5",
    "graded_parts": MINKOWSKI,
    "enclosed": ("x^2 + 1 >= log(7) x", None),
    "linear_combination": ("x0 < x15", ", ".join(f"x{i} < x{i + 1}" for i in range(15))),
    "each_piece": ("x^2 > 0", "abs(x) > 0"),
    "cuts": (N**2 >= N, None),
    "tangent_planes": "three norms",
    "holder": "Nesbitt with roots",
    "unit_product": "IMO 2000/2",
    "rescaled": ("x + y < 2*10^400", "x^2 + y^2 <= 10^800"),
    "smaller_terms": ("x^4 - x y + y^4 + 10^400 > 0", None),
    "with_margin": ("sqrt(x^2 + 1) + sqrt(y^2 + 4) > x + y", None),
    "by_powers": ("a^5 + b^5 + c^5 + d^5 >= 4", "a, b, c, d >= 0, a^4 + b^4 + c^4 + d^4 = 4"),
    "by_inequalities": ("x == y", "x^2 + y^2 <= 2 x y"),
    "eliminated": "Vietnam 1996",
    "gram_matrices": "Cirtoaje quartic",
    "paired_terms": "APMO 1996",
    "slack": "USAMO 1980/5",
    "boundary": "Vietnam 1996",
    "as_variables": (
        "(a^2 - b c) sqrt(a + 3 b + 3 c) + (b^2 - c a) sqrt(b + 3 c + 3 a)"
        " + (c^2 - a b) sqrt(c + 3 a + 3 b) >= 0",
        POSITIVE,
    ),
    "stengle": "Ramanujan's radical",
    "lagrange_multiplier": TRADED_HYPOTHESIS,
    "conjugates": (
        "sqrt(a^2 + 6 a b + b^2) + sqrt(b^2 + 6 b c + c^2) + sqrt(c^2 + 6 c a + a^2)"
        " >= 4 sqrt(a b + b c + c a)",
        POSITIVE,
    ),
}


class Effort(NamedTuple):
    work: float
    length: float


def effort(claim, without=None, most_work=ALLOWANCES[5]):
    """The work and the length of a proof. Both are infinite if it takes more than `most_work`."""
    statement, _ = read_statement(*(claim_of(NAMED[claim]) if isinstance(claim, str) else claim))
    simplifications, methods = (
        [method for method in listed if method is not without]
        for listed in (SIMPLIFICATIONS, METHODS)
    )
    search = Search(simplifications, methods, Settings.read({}).without_progress())
    for allowance in ALLOWANCES:
        if certificate := tree_for(statement, search, allowance):
            return Effort(search.spent, len(certificate.text()))
        if search.spent > most_work:
            break
    return Effort(math.inf, math.inf)


@pytest.mark.parametrize("method", [*SIMPLIFICATIONS, *METHODS], ids=lambda m: m.__name__)
def test_without_a_method_its_claim_takes_twice_the_work_or_the_text(method):
    claim = CLAIMS[method.__name__]
    usual = effort(claim)
    assert usual.work < math.inf
    other = effort(claim, without=method, most_work=2 * usual.work)
    assert other.work >= 2 * usual.work or other.length >= 2 * usual.length


QUARTIC = x**4 + y**4 - 3 * x * y + x + 5


@pytest.mark.parametrize(
    ("p", "where", "images"),
    [
        (QUARTIC, [], (x - 1000, y - 1000)),
        (QUARTIC, [], (1000 * x - 5000, y + 10**6)),
        (x**4 + y**4 - 4 * x * y + 2, [], (x - 1000, y - 1000)),  # It has two zeros.
        (x**3 + x * y + 2, [x**2 + y**2 <= 1], (x - 1000, y + 2000)),
        (x**3 + y + 2, [sp.Eq(x**2 + y**2, 1)], (x - 1000, y - 1000)),
    ],
)
def test_a_claim_far_from_the_origin_is_proved_in_the_first_rounds(p, where, images):
    moved = dict(zip((x, y), images, strict=True))
    claim, *where = (r.subs(moved, simultaneous=True).expand() for r in (p >= 0, *where))
    assert effort((claim, where), most_work=ALLOWANCES[1]).work < ALLOWANCES[2]


def test_a_long_chain_is_proved_by_small_blocks():
    chain = " + ".join(f"x{i}^4 - x{i} x{i + 1}^2 + x{i} x{i + 1}" for i in range(15))
    statement, _ = read_statement(f"{chain} + x15^4 + 30 >= 0", None)
    search = Search([], [gram.gram_matrices], Settings.read({}).without_progress())
    assert tree_for(statement, search, ALLOWANCES[3]).verify()


def test_an_equation_follows_from_others_far_from_the_origin():
    where = "(x - 1000)^2 + y^2 = 1, x - 1000 = 2 y z, z^2 = 2"
    assert sj.prove("9 y^2 == 1", where).answer is True
