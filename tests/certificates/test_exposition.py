"""What is printed parses back, by sympy's parser, to relations that hold."""

import itertools
import re

import numpy as np
import pytest
import sympy as sp
from sympy.parsing.sympy_parser import (
    convert_xor,
    implicit_multiplication,
    parse_expr,
    standard_transformations,
)

import sosjordan as sj
from sosjordan.certificates import TreeCertificate
from sosjordan.derivations import identity, term
from sosjordan.kernel.elements import ring
from sosjordan.kernel.leaves import Multiple
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import Denominator, Image, Substitution
from sosjordan.reading.statements import as_sympy, read_statement
from sosjordan.writing import latex
from tests.support import cases, claim_of, verdict_of, x

LETTERS = {name: sp.Symbol(name) for name in "abcdeuvwxyzFGHPQ"}
SHOWN = [
    "Nesbitt",
    "AM-HM 3",
    "Cesaro",
    "4/27 cyclic cubic",
    "Cauchy-Schwarz 3",
    "Vasile Cirtoaje",
    "APMO 2004/5",
    "Shapiro 4",
    "Titu (Engel) 3",
    "Max >= mean",
    "sqrt(5) constant",
]


def parsed(text, variables):
    """With each cyclic or symmetric sum written out."""
    rotations = [variables[k:] + variables[:k] for k in range(len(variables))]

    def over(orders, combine):
        return lambda e: combine(
            *(sp.S(e).xreplace(dict(zip(variables, o, strict=True))) for o in orders)
        )

    orbits = {
        "Scyc": (rotations, sp.Add),
        "Ssym": ([*itertools.permutations(variables)], sp.Add),
        "Pcyc": (rotations, sp.Mul),
    }
    names = {
        **LETTERS,
        "max": sp.Max,
        "min": sp.Min,
        "abs": sp.Abs,
        **{k: over(*own) for k, own in orbits.items()},
    }
    text = text.replace("Σ", " S").replace("Π", " P")
    return parse_expr(
        text, names, (*standard_transformations, implicit_multiplication, convert_xor)
    )


def from_latex(source):
    """To the notation of `text`. A large operator reaches to the end of its product."""
    source = re.sub(r"\\(left|right|,)", " ", source).replace(r"\cdot", "*").replace(r"\ge", ">=")
    source = re.sub(
        r"\\(sum|prod)_\{\\mathrm\{(...)\}\}",
        lambda m: {"sum": "Σ", "prod": "Π"}[m[1]] + m[2].upper(),
        source,
    )
    source = (
        re.sub(r"\\text\{(.*?)\}", r"\1", source).replace(r"\max", "MAX").replace(r"\sqrt", "SQRT")
    )
    while (
        inner := re.sub(
            r"\\frac\{([^{}]*)\}\{([^{}]*)\}|(?<![c}])\{([^{}]*)\}|(?<=[^a]c)\{([^{}]*)\}",
            _bracketed,
            source,
        )
    ) != source:
        source = inner
    source = re.sub(r"\^(\d)", r"^\1 ", re.sub("([a-z])", r" \1 ", source))
    for match in reversed([*re.finditer("[ΣΠ]...", source)]):
        depths = np.cumsum([(c == "(") - (c == ")") for c in source[match.end() :]])
        end = match.end() + next(
            k
            for k, c in enumerate(source[match.end() :])
            if depths[k] < 0 or (not depths[k] and c in "+-=>")
        )
        source = f"{source[: match.end()]}({source[match.end() : end]}){source[end:]}"
    return re.sub("CYC|SYM|MAX|SQRT", lambda m: m[0].lower(), source)


def _bracketed(match):
    return f"(({match[1]})/({match[2]}))" if match[1] is not None else f"({match[3] or match[4]})"


@pytest.mark.parametrize("name", SHOWN)
@pytest.mark.parametrize("notation", ["text", "latex"])
def test_an_identity_parses_back_to_the_claim(name, notation):
    claim = claim_of(next(case for case in cases("inequalities") if case["name"] == name))[0]
    certificate, variables = verdict_of(name).certificate, sorted(claim.free_symbols, key=str)
    source = certificate.text() if notation == "text" else from_latex(certificate.latex())
    left, right = (parsed(side, variables) for side in source.split(">=")[0].split("="))
    point = dict(zip(variables, (sp.Rational(p, 7) for p in (2, 31, 5, 17, 11, 3)), strict=False))
    assert [sp.expand((side - claim.gts + claim.lts).subs(point)) for side in (left, right)] == [
        0,
        0,
    ]


@pytest.mark.parametrize("name", ["Schur 3", "Schur 5", "IMO 1983/6", "AM-GM 3, cube root"])
def test_a_substitution_parses_back(name):
    lines = verdict_of(name).certificate.text().splitlines()
    old = [LETTERS[letter] for letter in "abc"]
    subject = (
        parsed(lines[0].removeprefix("Let F = ").split(" = ")[0].rstrip("."), old)
        if lines[0].startswith("Let")
        else None
    )
    put = next(line for line in lines if line.startswith("Put "))
    images = {LETTERS[own[0]]: parsed(own[4:], []) for own in put[4:-1].split(", ")}
    new = sorted(sp.Tuple(*images.values()).free_symbols, key=str)
    left, right = map(parsed, lines[-1].removesuffix(" >= 0.").split(" = "), (old, new))
    point = dict(zip(new, (2, 7, 11), strict=True))
    assert ((subject or left).subs(images) - right).subs(point) == 0


@pytest.mark.parametrize("case", cases("inequalities"), ids=lambda case: case["name"])
def test_the_statement_parses_back_to_itself(case):
    statement = verdict_of(case["name"]).certificate.statement.removeprefix("It is false that ")
    claim, _, where = re.sub(r"(, wherever|: it fails).*", "", statement).partition(" with ")
    shown = read_statement(claim.split(" for all")[0], where or None)[0]
    sides = [as_sympy(side, tuple(map(sp.Symbol, shown.names))) for side in shown.claim.arguments]
    given = claim_of(case)[0]
    point = {v: 5 + sp.Rational(k, 3) for k, v in enumerate(sorted(given.free_symbols, key=str))}
    assert shown.claim.operation == given.rel_op and len(shown.where) == len(case["where"])
    assert abs(sp.N((sides[0] - sides[1] - given.lhs + given.rhs).subs(point), 30)) < 1e-20


def test_small_claims_have_proofs_that_fit_in_a_line():
    assert verdict_of("Nesbitt").certificate.text().endswith("/(2Πcyc(a + b)) >= 0.")
    assert (
        verdict_of("Cesaro")
        .certificate.latex()
        .endswith(r"= \sum_{\mathrm{cyc}} a(b - c)^2 \ge 0\text{.}")
    )
    assert verdict_of("IMO 2001/2").certificate.text().startswith("By Hölder's inequality")
    motzkin = verdict_of("Motzkin").certificate.text()
    assert motzkin == "By AM-GM, a^2 b^4 + a^4 b^2 + 1 - 3a^2 b^2 >= 0."
    assert "By symmetry, assume a >= b >= c." in str(verdict_of("Schur 3"))


def test_numerals_never_run_together():
    assert latex.product(["3", "2 x"]) == r"3 \cdot 2 x"
    source = sj.is_nonnegative(6 * x, where=[2 * x >= 0]).certificate.latex()
    assert not re.search(r"\d \\, (\d|\\frac)", source) and r"3 \cdot 2 x" in source


def test_a_denominator_that_vanishes_in_an_empty_case_is_not_printed():
    statement = read_statement("1/x >= 0", "x > 0, x = 0")[0]
    (t, w), one = ring(2).gens(), ring(2).constant(1)
    zero = Proof(
        Substitution(images=(Image(0, 0 * t),)),
        (identity(multiples=[Multiple(t, one)]), identity(term(one))),
    )
    rule = Denominator(t, one, one, (Multiple(w * t - 1, one),))
    certificate = TreeCertificate(
        statement, (Proof(rule, (identity(term(one, t)), identity(term(one)), zero)),)
    )
    assert certificate.verify() and certificate.text() == "Put x = 0.\n1 >= 0."
