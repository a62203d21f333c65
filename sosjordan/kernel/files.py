"""Evidence as the text of a file, and back. docs/certificates.md describes the format.

Evidence, rules and their parts are written field by field, as their annotations say. Nothing in a
file is evaluated.
"""

from __future__ import annotations

import json
import math
import operator
import reprlib
import types
import typing
from functools import cache, reduce
from typing import Any, ClassVar, Literal, NamedTuple, get_args, get_origin, get_type_hints

from flint import fmpq

from sosjordan.kernel import values
from sosjordan.kernel.branches import BranchesEvidence
from sosjordan.kernel.claims import Evidence
from sosjordan.kernel.density import DensityEvidence
from sosjordan.kernel.elements import Element
from sosjordan.kernel.factors import FactorsEvidence, SeparatorEvidence
from sosjordan.kernel.fields import SVEC_FIELD, NumberField, Scalar
from sosjordan.kernel.functionals import FunctionalEvidence
from sosjordan.kernel.goals import cases_of
from sosjordan.kernel.identities import IdentityEvidence, PointEvidence, SparseVector
from sosjordan.kernel.leaves import Evaluation, Identity, Means
from sosjordan.kernel.polya import BlockEvidence, PolyaEvidence
from sosjordan.kernel.proofs import Proof
from sosjordan.kernel.reductions import (
    Cases,
    Contradiction,
    Cut,
    Denominator,
    Holder,
    Lemma,
    Powers,
    Substitution,
    Symmetry,
)
from sosjordan.kernel.sparse import Sparse
from sosjordan.kernel.supports import SupportsEvidence
from sosjordan.kernel.terms import Statement, Term
from sosjordan.kernel.trees import CounterexampleEvidence, TreeEvidence
from sosjordan.kernel.values import expect, member
from sosjordan.kernel.watch import Invalid, Malformed, require_form, watch

FORMAT, VERSIONS = "sosjordan-certificate", (1, 2)
_FIRST_KINDS = IdentityEvidence, PointEvidence, FunctionalEvidence  # Those of version 1.
_KINDS = (
    *_FIRST_KINDS,
    *(TreeEvidence, CounterexampleEvidence, SupportsEvidence, BranchesEvidence, PolyaEvidence),
    *(BlockEvidence, DensityEvidence, FactorsEvidence, SeparatorEvidence),
)
_LEAVES = Identity, Means, Evaluation
_REDUCTIONS = Lemma, Contradiction, Cases, Cut, Denominator, Powers, Holder, Substitution, Symmetry
RULES = {rule.kind: rule for rule in (*_LEAVES, *_REDUCTIONS)}
_BYTE_SECONDS = 5e-8  # Python's reader of JSON cannot be stopped.


def is_proof(evidence: Evidence) -> bool:
    """Whether the evidence proves its claim. This is the only way in which anything is proved.

    What is checked is the file that it would give. So evidence in memory meets each check of the
    reader, and whatever is proved can be loaded again.
    """
    try:
        read(write(evidence), "The certificate").check()
    except (Invalid, Malformed):
        return False
    return True


def write(evidence: Evidence) -> str:
    """One JSON object with a line for each field, in the oldest version that can hold it."""
    fields = _written(evidence, type(evidence))
    is_new = "matrices" in fields["claim"] or "weights" in fields.get("relaxation", ())
    version = 1 if isinstance(evidence, _FIRST_KINDS) and not is_new else 2
    fields = {"format": FORMAT, "version": version, "kind": evidence.kind, **fields}
    lines = (f"{json.dumps(k)}: {json.dumps(v, separators=(',', ':'))}" for k, v in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read(data: bytes | str, subject: str) -> Evidence:
    """The evidence in a file, not yet checked. `subject` names the file, if it is too large."""
    watch.size("file_bytes", len(data), subject)
    watch.time(_BYTE_SECONDS * len(data))
    fields = json.loads(data, object_pairs_hook=_without_repeats)
    is_ours = isinstance(fields, dict) and fields.get("format") == FORMAT
    require_form(is_ours, f"its field 'format' is not '{FORMAT}'")
    if (version := member(fields, "version", int)) not in VERSIONS:
        raise Malformed(f"it has format version {reprlib.repr(version)}, so upgrade sosjordan")
    return _read_one_of(_KINDS, fields)


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """With a field given twice, a person and the checker could read different claims."""
    require_form(len(fields := dict(pairs)) == len(pairs), "a field occurs twice")
    return fields


class _Scope(NamedTuple):
    """What the polynomials of one claim, or of one goal, may hold."""

    variables: int
    field: NumberField = SVEC_FIELD


def _read_one_of(kinds: tuple[type[Evidence], ...], fields: Any) -> Evidence:
    name = expect(fields, dict).get("kind")
    for kind in kinds:
        if kind.kind == name:
            return _read_evidence(kind, fields)
    raise Malformed(f"there is no kind {reprlib.repr(name)} that could stand there")


def _read_evidence(kind: type[Evidence], fields: Any) -> Evidence:
    n = len(values.read_names(member(fields, "claim", dict)))
    if kind is not TreeEvidence:
        return typing.cast(Evidence, _read_fields(fields, kind, _Scope(n)))
    claim = values.read_statement(fields["claim"])
    scopes = [_Scope(n + len(case.lifted)) for case in cases_of(claim)]
    proofs = expect(fields.get("proofs"), list, len(scopes))
    return TreeEvidence(claim, tuple(map(_read_proof, proofs, scopes)))


def _read_proof(fields: Any, scope: _Scope) -> Proof:
    if (rule := RULES.get(member(fields, "rule", str))) is None:
        raise Malformed(f"there is no rule {reprlib.repr(fields['rule'])}")
    if rule is Substitution:
        scope = _Scope(scope.variables + len(member(fields, "definitions", list)))
        watch.size("dimension", scope.variables, "The proof")
    subproofs = tuple(_read_proof(part, scope) for part in member(fields, "subproofs", list))
    return Proof(_read_fields(fields, rule, scope), subproofs)


def _read_fields(fields: Any, kind: Any, scope: _Scope) -> Any:
    arguments = {}
    for name, (hint, is_optional) in _annotations(kind).items():
        if name in expect(fields, dict):
            arguments[name] = _read(fields[name], hint, scope)
        elif not is_optional:
            raise Malformed(f"the field '{name}' is missing")
    return kind(**arguments)


def _read(value: Any, hint: Any, scope: _Scope) -> Any:
    """The object of the type `hint` that a JSON value stands for."""
    if reader := _READERS.get(hint):
        return reader(value, scope)
    origin, parts = get_origin(hint), get_args(hint)
    if origin is tuple and parts[-1] is ...:
        watch.time()
        return tuple(_read(item, parts[0], scope) for item in expect(value, list))
    if origin is tuple:
        pairs = zip(expect(value, list, len(parts)), parts, strict=True)
        return tuple(_read(item, part, scope) for item, part in pairs)
    if origin is Literal:
        fault = f"{reprlib.repr(value)} is none of {', '.join(parts)}"
        require_form(expect(value, str) in parts, fault)
        return value
    if origin is typing.Union and not _is_evidence(parts[0]):  # A word, or a list.
        return _read(value, parts[0] if isinstance(value, str) else parts[1], scope)
    if origin in (typing.Union, types.UnionType):
        return _read_one_of(parts, value)
    return _read_evidence(hint, value) if _is_evidence(hint) else _read_fields(value, hint, scope)


def _written(value: Any, hint: Any) -> Any:
    """The inverse of `_read`."""
    if writer := _WRITERS.get(hint):
        return writer(value)
    origin, parts = get_origin(hint), get_args(hint)
    if origin is tuple and parts[-1] is ...:
        return [_written(item, parts[0]) for item in value]
    if origin is tuple:
        return [_written(item, part) for item, part in zip(value, parts, strict=True)]
    if isinstance(value, str):
        return value
    if origin is typing.Union and not _is_evidence(parts[0]):
        return _written(value, parts[1])
    if origin in (typing.Union, types.UnionType):
        return {"kind": value.kind, **_written(value, type(value))}
    return {
        name: _written(part, part_hint)
        for name, (part_hint, _) in _annotations(hint).items()
        if (part := getattr(value, name)) is not None
    }


def _written_proof(proof: Proof) -> dict[str, Any]:
    fields = _written(proof.rule, type(proof.rule))
    return {"rule": proof.rule.kind, **fields, "subproofs": [*map(_written_proof, proof.subproofs)]}


def _is_evidence(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, Evidence)


@cache
def _annotations(kind: type) -> dict[str, tuple[Any, bool]]:
    """The type of each field, and whether it may be None, and so be absent from a file."""
    annotations = {}
    for name, hint in get_type_hints(kind).items():
        if get_origin(hint) is not ClassVar:
            present = [part for part in get_args(hint) if part is not types.NoneType]
            is_optional = len(present) < len(get_args(hint))
            annotations[name] = reduce(operator.or_, present) if is_optional else hint, is_optional
    return annotations


_READERS: dict[Any, typing.Callable[[Any, _Scope], Any]] = {
    int: lambda value, _: expect(value, int),
    bool: lambda value, _: expect(value, bool),
    str: lambda value, _: expect(value, str),
    fmpq: lambda value, _: values.read_rational(value),
    Scalar: lambda value, scope: values.read_scalar(value, scope.field),
    Sparse: lambda value, scope: values.read_sparse(value, *scope),
    SparseVector: lambda value, scope: values.read_sparse(value, math.inf, scope.field),
    Element: lambda value, scope: values.read_element(value, scope.variables),
    Term: lambda value, scope: values.read_term(value, scope.variables),
    Statement: lambda value, _: values.read_statement(value),
}
_WRITERS: dict[Any, typing.Callable[[Any], Any]] = {
    int: operator.index,
    bool: bool,
    str: str,
    fmpq: str,
    Scalar: values.write_scalar,
    Sparse: values.write_sparse,
    SparseVector: values.write_sparse,
    Element: values.write_element,
    Term: values.write_term,
    Statement: values.write_statement,
    Proof: _written_proof,
}
