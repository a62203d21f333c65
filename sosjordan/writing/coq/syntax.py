"""Terms in Coq: as real numbers for the theorem, and as the checker's expressions.

Both are written from one binary tree, so Coq sees by computation that they are the same.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import SupportsInt

from flint import fmpq
from sympy.printing.latex import greek_letters_set

from sosjordan.kernel.elements import Element
from sosjordan.kernel.terms import RELATIONS, Term, conditions, is_constant, multiplied, number
from sosjordan.runtime.deadline import check_time
from sosjordan.runtime.errors import InputError
from sosjordan.writing.printing import quoted

# Other names could be keywords, or hide something that the theorem mentions.
_SAFE_NAME = re.compile(r"[a-zA-HJ-NPQT-Y](?:_?[0-9]+|_[a-z])?")
_INFIX = {"add": ("+", 1), "subtract": ("-", 1), "multiply": ("*", 2)}
_CONSTRUCTORS = {"add": "Add", "subtract": "Sub", "multiply": "Mul", "negate": "Neg"}
_SIGNS = {"==": "=", "!=": "<>"}
_LONG = 10**12  # Coq reads longer numbers much faster in hexadecimal.


def safe_names(names: Sequence[str]) -> list[str]:
    """Names for the variables that Coq accepts, and that no reader takes for constants."""

    def safe(name: str, place: int) -> str:
        if (_SAFE_NAME.fullmatch(name) or name in greek_letters_set) and quoted(name) == name:
            return name
        return f"variable_{name if re.fullmatch('[A-Za-z][A-Za-z0-9_]*', name) else place}"

    return [safe(name, place) for place, name in enumerate(names, 1)]


def file_name_for_coqc(name: str) -> str:
    """The name itself if coqc accepts it, or else a like one: an identifier, and then .v."""
    stem = re.sub(r"[^\w']", "_", name.removesuffix(".v"))
    return f"{stem}.v" if re.match(r"[^\W\d]", stem) else f"Proof_{stem}.v"


def binary(term: Term) -> Term:
    """The term as a binary tree of add, subtract, multiply, negate, min and max."""
    check_time()
    operation, parts = term.operation, term.arguments
    if operation == "sum":
        tree = binary(parts[0])
        for part in parts[1:]:
            first = (part.arguments if part.operation == "product" else (part,))[0]
            if first.operation == "number" and first.value < 0:
                tree = Term("subtract", (tree, binary(multiplied([number(-1), part]))))
            else:
                tree = Term("add", (tree, binary(part)))
        return tree
    if operation == "product" and parts[0] == number(-1) and len(parts) > 1:
        return Term("negate", (binary(multiplied(parts[1:])),))
    if operation in ("product", "min", "max"):
        name = "multiply" if operation == "product" else operation
        return reduce(lambda left, right: Term(name, (left, right)), map(binary, parts))
    if operation == "function":
        raise InputError(
            f"A certificate with the constant {term.value}(...) has no export to Coq yet. Give the "
            "constant a symbol, with bounds in `where`."
        )
    return term._replace(arguments=tuple(map(binary, parts)))


class Reals:
    """A writer of binary trees as Coq's reals. `bound` names the subterms that are quantified."""

    def __init__(self, names: Sequence[str], bound: Mapping[Term, str] | None = None) -> None:
        self.names, self.bound = names, bound or {}

    def __call__(self, tree: Term, least: int = 0) -> str:
        """The tree's source, in brackets unless it binds at least as tightly as `least`.

        A sum binds with 1, a product with 2, a power with 3, a function with 4, and an atom with 5.
        """
        source, binding = self._written(tree)
        return source if binding >= least else f"({source})"

    def formula(self, term: Term, is_inner: bool = False) -> str:
        """The Coq proposition for a formula.

        Coq's functions are total, so a relation inside "and" or "or" also states that it is
        defined.
        """
        if term.operation in ("and", "or"):
            joint, empty = (r" /\ ", "True") if term.operation == "and" else (r" \/ ", "False")
            return f"({joint.join(self.formula(part, True) for part in term.arguments) or empty})"
        if is_inner and (needed := needed_conditions([term])):
            return "(" + r" /\ ".join(map(self.formula, [*needed, term])) + ")"
        sides = [self(binary(side)) for side in term.arguments]
        if term.operation in RELATIONS:
            return f" {_SIGNS.get(term.operation, term.operation)} ".join(sides)
        return f"(exists whole : Z, {sides[0]} = IZR whole)"

    def _written(self, tree: Term) -> tuple[str, int]:
        """The tree's source, and how tightly it binds."""
        operation, parts = tree.operation, tree.arguments
        if self.bound.get(tree):
            return self.bound[tree], 5
        if operation in ("variable", "pi"):
            return "PI" if operation == "pi" else self.names[tree.value], 5
        if operation == "number":
            above = str(tree.value.p) if tree.value >= 0 else f"({tree.value.p})"
            return (above, 5) if tree.value.q == 1 else (f"{above} / {tree.value.q}", 2)
        if operation == "multiply" and parts[1].operation == "inverse":
            return f"{self(parts[0], 2)} / {self(parts[1].arguments[0], 3)}", 2
        if operation in _INFIX:
            sign, binding = _INFIX[operation]
            return f"{self(parts[0], binding)} {sign} {self(parts[1], binding + 1)}", binding
        if operation == "negate":
            return f"- {self(parts[0], 3)}", 1
        if operation == "inverse":
            return f"/ {self(parts[0], 3)}", 2
        if operation == "power":
            return f"{self(parts[0], 4)} ^ {tree.value}", 3
        if operation == "algebraic":
            raise InputError(
                "A point whose coordinate is given as a root of a polynomial has no export to Coq "
                "yet. Check it with `sosjordan verify`."
            )
        name = f"R{operation}"
        if operation == "root":
            name = "sqrt" if tree.value == 2 else f"root {tree.value}"
        return " ".join([name, *(self(part, 5) for part in parts)]), 4


def needed_conditions(terms: Sequence[Term]) -> list[Term]:
    """The conditions for the terms to be defined, except those on constants, which get proofs."""
    return [condition for condition in conditions(terms) if not is_constant(condition)]


def expression(tree: Term, places: Mapping[Term, int]) -> str:
    """A binary tree as the checker's data. `places` gives the variable of each lifted subterm."""
    if tree in places or tree.operation == "variable":
        return f"(Var {places.get(tree, tree.value)})"
    if tree.operation == "number":
        return _number(tree.value)
    parts = " ".join(expression(part, places) for part in tree.arguments)
    if tree.operation == "power":
        return f"(Pow {parts} {tree.value})"
    return f"({_CONSTRUCTORS[tree.operation]} {parts})"


def polynomial(p: Element) -> str:
    """The polynomial as the checker's data, with powers by their `abbreviations` for speed."""

    def term(row: Sequence[int], coefficient: fmpq) -> str:
        check_time()
        factors = [f"x{i}_{k}" for i, k in enumerate(row) if k]
        if coefficient != 1 or not factors:
            factors.insert(0, _number(coefficient))
        return balanced("Mul", factors, " ")

    return balanced("Add", [term(*pair) for pair in p.terms()] or ["(Int 0)"], " ")


def abbreviations(source: str) -> str:
    """The definitions of the short names in the checker's data."""
    powers = sorted({(int(i), int(k)) for i, k in re.findall(r"\bx(\d+)_(\d+)\b", source)})
    uses = sorted({int(k) for k in re.findall(r"\buse_(\d+)\b", source)})
    lines = [f"Definition x{i}_{k} := Pow (Var {i}) {k}.\n" for i, k in powers]
    return "".join([*lines, *(f"Definition use_{k} := Use {k}.\n" for k in uses)])


def balanced(constructor: str, parts: Sequence[str], gap: str) -> str:
    """The parts joined by a binary constructor, in a shallow tree: Coq's parser recurses."""
    if len(parts) == 1:
        return parts[0]
    first, second = (
        balanced(constructor, half, gap)
        for half in (parts[: len(parts) // 2], parts[len(parts) // 2 :])
    )
    return f"({constructor} {first}{gap}{second})"


def _number(value: fmpq) -> str:
    return f"(Int {whole(value.p)})" if value.q == 1 else f"(Ratio {ratio(value)})"


def listed(items: Sequence[str]) -> str:
    return f"[{'; '.join(items)}]"


def whole(value: SupportsInt) -> str:
    """An integer as a Coq numeral."""
    text = str(value) if abs(int(value)) < _LONG else hex(int(value))
    return f"({text})" if text[0] == "-" else text


def ratio(value: fmpq) -> str:
    """A fraction as two Coq numerals, the numerator and the denominator."""
    return f"{whole(value.p)} {whole(value.q)}"
