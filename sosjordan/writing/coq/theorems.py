"""Whole Coq files. Each ends with the theorem `claim`, which states the user's claim over R."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from importlib import resources

from flint import fmpq_poly

from sosjordan.derivations import identity, multiples_for
from sosjordan.kernel import reals
from sosjordan.kernel.goals import Case, Fact, Goal
from sosjordan.kernel.leaves import Evaluation
from sosjordan.kernel.proofs import Proof, cases_with
from sosjordan.kernel.terms import (
    Statement,
    Term,
    at,
    is_constant,
    number,
    polynomial_in,
    subterms,
    variable,
)
from sosjordan.runtime.errors import InputError, shown
from sosjordan.writing.coq.intervals import by_intervals
from sosjordan.writing.coq.refutations import RELATION_NAMES, Context, refutation
from sosjordan.writing.coq.syntax import (
    Reals,
    abbreviations,
    binary,
    expression,
    listed,
    needed_conditions,
    safe_names,
    whole,
)
from sosjordan.writing.printing import Text

_HEAD = """\
(* Written by sosjordan. The theorem is `claim`, at the end. Check it with: coqc FILE.v *)
From Coq Require Import Reals Machin Lra List ZArith Bool.
Import ListNotations.

(* The nonnegative n-th root of x >= 0. *)
Definition root (n : nat) (x : R) : R := if Rlt_dec 0 x then Rpower x (/ INR n) else 0%R.

"""
_LEMMA = """\
Local Open Scope nat_scope.
Definition {name}_facts : list fact := [
  {facts}].
Definition {name}_proof : proof :=
{refutation}.
Local Open Scope R_scope.
Lemma {name} : {claim}.
Proof.
  {opening}; intros failure.
  apply (sound {name}_proof {name}_facts (fun index => nth index {values} 0)).
  - vm_cast_no_check (eq_refl true).
  - exact {evidence}.
Qed.

"""
_ROOT_EXISTS = """\
Local Open Scope R_scope.
Lemma {name}_exists : exists {name} : R, {conditions}.
Proof.
  destruct (IVT_cor (fun {name} => {simple}) {low} {high}) as [{name} [[above below] vanishes]];
    [reg | lra | lra |].
  exists {name}; repeat split.
  - destruct above as [above | <-]; lra.
  - destruct below as [below | ->]; lra.
  - transitivity (({simple}) * ({rest})); [field | rewrite vanishes; ring].
Qed.

"""
_SUFFIXES = {">=": "ge", ">": "gt", "<=": "le", "<": "lt", "==": "eq", "!=": "ne"}


def proof_file(statement: Statement, proofs: Sequence[Proof]) -> str:
    """The Coq file for a statement: a lemma for each of its cases, and then the theorem."""
    cases, names = cases_with(statement, proofs), safe_names(statement.names)
    algebraic = [
        t for t in subterms([statement.claim, *statement.where]) if t.operation == "algebraic"
    ]
    write = Reals(names, {term: f"theta_{k}" for k, term in enumerate(algebraic, 1)})
    lemmas = [_root_exists(term, name) for term, name in write.bound.items()]
    stated = set(subterms(statement.where))
    for k, (case, proof) in enumerate(cases, 1):
        # That a constant is defined is proved where it is needed, and is not assumed.
        assumed = [h for h in case.hypotheses if h in stated or not is_constant(h)]
        lemmas.append(_lemma(f"case_{k}", case, assumed, proof, write))
    # A relation inside a junction brings its conditions along. Outside they would assume too much.
    plain = [formula for formula in statement.where if formula.operation not in ("and", "or")]
    premises = [*_isolating(write), *statement.where, *needed_conditions([*plain, statement.claim])]
    conclusion = r" /\ ".join(map(write.formula, statement.conclusions))
    variables = " ".join([*names, *write.bound.values()])
    uses = "".join(f"generalize (case_{k} {variables}); " for k in range(1, len(cases) + 1))
    tactic = f"intros {variables}; {uses}tauto" if variables else f"{uses}tauto"
    return _file(lemmas, _implication(write, [*dict.fromkeys(premises)], conclusion), tactic)


def example_file(names: Sequence[str], formulas: Sequence[Term], point: Sequence[Term]) -> str:
    """The Coq file whose theorem says that the formulas hold somewhere, namely at `point`."""
    write, lemmas = Reals(safe_names(names)), list[str]()
    plain = [formula for formula in formulas if formula.operation not in ("and", "or")]
    formulas = [*dict.fromkeys([*formulas[:-1], *needed_conditions(plain), formulas[-1]])]

    def tactic(formula: Term, is_inner: bool = False) -> str:
        operation, parts = formula.operation, formula.arguments
        if operation == "and":
            return _conjunction([tactic(part, True) for part in parts])
        if operation == "or":
            k = next(k for k, part in enumerate(parts) if reals.holds(part, point))
            left = "left; " if k < len(parts) - 1 else ""
            return f"({'right; ' * k}{left}{tactic(parts[k], True)})"
        if is_inner and (needed := needed_conditions([formula])):
            return _conjunction([*map(tactic, [*needed, formula])])
        if operation == "integer":
            value = reals.simplified(at(parts[0], point))
            return f"(exists {whole(value.value.p)}%Z; {tactic(Term('==', (parts[0], value)))})"
        # The point goes in after the tree is binary, as it does in Coq.
        sides = tuple(at(binary(side), [*map(binary, point)]) for side in parts)
        if (direct := by_intervals(formula._replace(arguments=sides), write)) is not None:
            return direct
        lemmas.append(_by_division(f"value_{len(lemmas)}", at(formula, point), write))
        return f"(generalize value_{len(lemmas) - 1}; lra)"

    witnesses = "".join(f"exists {write(binary(coordinate), 5)}; " for coordinate in point)
    body = " /\\\n  ".join(map(write.formula, formulas))
    theorem = f"exists {' '.join(write.names)} : R,\n  {body}" if names else body
    script = witnesses + _conjunction([*map(tactic, formulas)])
    return _file(lemmas, theorem, script)


def _file(lemmas: Sequence[str], theorem: str, tactic: str) -> str:
    body = "".join(lemmas)
    checker = resources.files(__package__).joinpath("checker.v").read_text(encoding="utf-8")
    ending = f"Local Open Scope R_scope.\nTheorem claim : {theorem}.\nProof.\n  {tactic}.\nQed.\n"
    return f"{_HEAD}{checker}Import Checker.\n\n{abbreviations(body)}{body}{ending}"


def _implication(write: Reals, premises: Sequence[Term], conclusion: str) -> str:
    variables = " ".join([*write.names, *write.bound.values()])
    arrows = "".join(f"{write.formula(premise)} -> " for premise in premises)
    body = f"{arrows}\n  {conclusion}" if premises else conclusion
    return f"forall {variables} : R,\n  {body}" if variables else body


def _conjunction(tactics: Sequence[str]) -> str:
    if len(tactics) < 2:
        return tactics[0] if tactics else "(exact I)"
    return f"(split; [{tactics[0]} |\n  {_conjunction(tactics[1:])}])"


def _isolating(write: Reals) -> Iterator[Term]:
    """The hypotheses that define the algebraic constants."""
    for term in write.bound:
        coefficients, low, high = term.value
        yield from (Term(">", (term, number(low))), Term("<", (term, number(high))))
        yield Term("==", (polynomial_in(term, coefficients), number(0)))


def _root_exists(term: Term, name: str) -> str:
    """The lemma that the hypotheses on an algebraic constant can be met, by a change of sign."""
    coefficients, low, high = term.value
    write, p = Reals([], {term: name}), fmpq_poly(list(coefficients))
    rest = p.gcd(p.derivative())
    return _ROOT_EXISTS.format(
        name=name,
        conditions=r" /\ ".join(map(write.formula, _isolating(write))),
        simple=write(binary(polynomial_in(term, (p // rest).coeffs()))),
        rest=write(binary(polynomial_in(term, rest.coeffs()))),
        low=write(number(low), 5),
        high=write(number(high), 5),
    )


def _lemma(name: str, case: Case, assumed: Sequence[Term], proof: Proof, write: Reals) -> str:
    """The lemma for one case. It lists the case's facts with their proofs, and runs the checker."""
    goal, lifted = case.goal(tuple(write.names)), [*map(binary, case.lifted)]
    places = {tree: k for k, tree in enumerate(lifted, len(write.names))}
    needed = needed_conditions([case.conclusion, *case.hypotheses])
    premises = [*dict.fromkeys([*_isolating(write), *assumed, *needed])]
    facts: list[tuple[str, Term, str]] = []  # The checker's relation, the binary tree, the proof.

    def shown_by(relation: Term) -> str:
        if relation in premises:
            return f"given_{premises.index(relation)}"
        return f"(ltac:({_about_constants(relation, write)}) : {write.formula(relation)})"

    def state(relation: Term) -> None:
        if relation.operation == "integer":
            facts.append(("Whole", binary(relation.arguments[0]), shown_by(relation)))
        else:
            facts.append(
                (*_margin(relation), f"(from_{_SUFFIXES[relation.operation]} {shown_by(relation)})")
            )

    entries = [*goal.facts, *goal.integers]
    for relation in case.assumed:
        if relation.operation != "integer":
            state(relation)
    for k, (term, tree) in enumerate(zip(case.lifted, lifted, strict=True), len(write.names)):
        if term.operation == "algebraic":
            for relation in _isolating(Reals([], {term: ""})):
                state(relation)
        elif term.operation in ("inverse", "root"):
            sign = "!=" if term.operation == "inverse" else ">="
            facts += _defining(tree, shown_by(Term(sign, (*term.arguments, number(0)))))
        elif term.operation != "pi":
            definition = goal.definitions[k]
            is_expanded = definition.facts(goal.variables[k])[-1].polynomial
            facts += _piecewise(term, write, bool(is_expanded) or case.has_long_products)
    for relation in case.hypotheses:
        if relation.operation == "integer":
            state(relation)
    for evaluated in _evaluations(goal, proof):
        state(Evaluation.relation(evaluated))
        p = evaluated.conclusion.polynomial.project_to_context(goal.one.context())
        entries.append(Fact(p, evaluated.conclusion.relation))
    sign, tree = _margin(case.conclusion)
    if sign == "Zero":
        facts.append(("Positive", Term("power", (tree,), 2), "failure"))
    else:
        facts.append(
            ("Positive" if sign == "Nonneg" else "Nonneg", Term("negate", (tree,)), "failure")
        )

    data = ";\n  ".join(
        f"({sign}, {expression(tree, places)})" for sign, tree, _ in reversed(facts)
    )
    evidence = (
        "".join(f"\n    (conj {reason}" for _, _, reason in reversed(facts))
        + " I"
        + ")" * len(facts)
    )
    values = listed([*write.names, *map(write, lifted)])
    introduced = [
        *write.names,
        *write.bound.values(),
        *(f"given_{k}" for k in range(len(premises))),
    ]
    intros = f"intros {' '.join(introduced)}; " if introduced else ""
    return _LEMMA.format(
        name=name,
        facts=data,
        refutation=refutation(goal, proof, Context((*entries, goal.conclusion.negation))),
        claim=_implication(write, premises, write.formula(case.conclusion)),
        opening=f"{intros}apply to_{_SUFFIXES[case.conclusion.operation]}",
        values=values,
        evidence=evidence,
    )


def _margin(relation: Term) -> tuple[str, Term]:
    """The relation as the checker's kind of fact, and the tree that has that sign."""
    sides = tuple(map(binary, relation.arguments))
    tree = Term("subtract", sides[::-1] if relation.operation[0] == "<" else sides)
    if relation.operation == "!=":
        return "Positive", Term("power", (tree,), 2)
    return RELATION_NAMES[relation.operation.replace("<", ">")], tree


def _defining(y: Term, condition: str) -> list[tuple[str, Term, str]]:
    """The facts that define an inverse or a root y, given the proof of its `condition`."""
    (t,) = y.arguments
    if y.operation == "inverse":
        return [
            (
                "Zero",
                Term("subtract", (Term("multiply", (y, t)), number(1))),
                f"(inverse_facts {condition})",
            )
        ]
    both = (
        f"(sqrt_facts {condition})" if y.value == 2 else f"(root_facts {y.value - 1} {condition})"
    )
    equation = Term("subtract", (Term("power", (y,), y.value), t))
    return [("Nonneg", y, f"(proj1 {both})"), ("Zero", equation, f"(proj2 {both})")]


def _piecewise(term: Term, write: Reals, has_product: bool) -> Iterator[tuple[str, Term, str]]:
    """The facts that define an abs, a min or a max, each with its proof.

    Each is proved for general arguments, and then applied to the term's.
    """
    arguments = [*map(binary, term.arguments)]
    general = Reals([f"argument_{k}" for k in range(len(arguments))])
    options = [*map(variable, range(len(arguments)))]
    y = binary(term._replace(arguments=tuple(options)))
    facts = []
    if term.operation == "abs":
        options.append(Term("negate", (options[0],)))
        facts.append(("Nonneg", y))
    gaps = [Term("subtract", (t, y) if term.operation == "min" else (y, t)) for t in options]
    facts += [("Nonneg", gap) for gap in gaps]
    vanishing = binary(Term("product", tuple(gaps))) if has_product else number(0)
    for sign, tree in [*facts, ("Zero", vanishing)]:
        relation = "=" if sign == "Zero" else ">="
        claim = f"forall {' '.join(general.names)} : R, {general(tree)} {relation} 0"
        tactic = "piecewise" if sign == "Zero" or term.operation == "abs" else "gap_is_nonnegative"
        yield (
            sign,
            at(tree, arguments),
            f"((ltac:({tactic}) : {claim}) {' '.join(write(t, 5) for t in arguments)})",
        )


def _evaluations(goal: Goal, proof: Proof) -> Iterator[Goal]:
    """The goals that the proof closes by `Evaluation`."""
    if isinstance(proof.rule, Evaluation):
        yield goal
    elif any(isinstance(rule, Evaluation) for rule in proof.rules()):
        for pair in zip(proof.rule.subgoals(goal), proof.subproofs, strict=True):
            yield from _evaluations(*pair)


def _about_constants(relation: Term, write: Reals) -> str:
    if (tactic := by_intervals(relation, write)) is None:
        raise _no_export(relation)
    return tactic


def _by_division(name: str, relation: Term, write: Reals) -> str:
    """The lemma that the two sides are equal, from the equations of their radicals."""
    case = Case((), Term("==", relation.arguments))
    goal = case.goal(())
    if (multiples := multiples_for(goal, goal.conclusion.polynomial)) is None:
        raise _no_export(relation)
    return _lemma(name, case, (), identity(multiples=multiples), Reals([]))


def _no_export(relation: Term) -> InputError:
    return InputError(
        f"The relation {shown(Text([])(relation))} between constants is too tight for intervals, "
        "and such a step has no export to Coq yet. Check it with `sosjordan verify`."
    )
