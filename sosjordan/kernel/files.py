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
from collections.abc import Callable
from functools import cache, partial, reduce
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

FORMAT, VERSIONS = "sosjordan-certificate", (1, 2, 3)
_FIRST_KINDS = IdentityEvidence, PointEvidence, FunctionalEvidence  # Those of version 1.
_KINDS = (
    *_FIRST_KINDS,
    *(TreeEvidence, CounterexampleEvidence, SupportsEvidence, BranchesEvidence, PolyaEvidence),
    *(BlockEvidence, DensityEvidence, FactorsEvidence, SeparatorEvidence),
)
_FIRST_KIND_NAMES = {kind.kind for kind in _FIRST_KINDS}
_LEAVES = Identity, Means, Evaluation
_REDUCTIONS = Lemma, Contradiction, Cases, Cut, Denominator, Powers, Holder, Substitution, Symmetry
RULES = {rule.kind: rule for rule in (*_LEAVES, *_REDUCTIONS)}
_as_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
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
    fields = {"kind": evidence.kind, **_write_evidence(evidence)}
    fields = {"format": FORMAT, "version": _least_version(fields), **fields}
    lines = (f"{json.dumps(k)}: {_as_json(v)}" for k, v in fields.items())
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
    # An older checker would pass over the field, and so read the numbers as other ones.
    is_declared = version >= 3 or "field" not in member(fields, "claim", dict)
    require_form(is_declared, "a claim with a 'field' needs format version 3")
    return _read_one_of(_KINDS, fields)


def _least_version(fields: dict[str, Any]) -> int:
    if "field" in fields["claim"]:
        return 3
    has_additions = "matrices" in fields["claim"] or "weights" in fields.get("relaxation", ())
    return 1 if fields["kind"] in _FIRST_KIND_NAMES and not has_additions else 2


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
    claim = member(fields, "claim", dict)
    n = len(values.read_names(claim))
    if kind is not TreeEvidence:
        field = values.read_field(claim["field"]) if "field" in claim else SVEC_FIELD
        return typing.cast(Evidence, _read_fields(kind, fields, _Scope(n, field)))
    statement = values.read_statement(claim)
    scopes = [_Scope(n + len(case.lifted)) for case in cases_of(statement)]
    proofs = expect(fields.get("proofs"), list, len(scopes))
    return TreeEvidence(statement, tuple(map(_read_proof, proofs, scopes)))


def _write_evidence(evidence: Any) -> dict[str, Any]:
    field = getattr(evidence.claim, "field", None) or SVEC_FIELD
    return _write_fields(type(evidence), evidence, field)


def _read_proof(fields: Any, scope: _Scope) -> Proof:
    if (rule := RULES.get(member(fields, "rule", str))) is None:
        raise Malformed(f"there is no rule {reprlib.repr(fields['rule'])}")
    if rule is Substitution:
        scope = _Scope(scope.variables + len(member(fields, "definitions", list)))
        watch.size("dimension", scope.variables, "The proof")
    subproofs = tuple(_read_proof(part, scope) for part in member(fields, "subproofs", list))
    return Proof(_read_fields(rule, fields, scope), subproofs)


def _write_proof(proof: Proof, field: NumberField) -> dict[str, Any]:
    fields = _write_fields(type(proof.rule), proof.rule, field)
    subproofs = [_write_proof(subproof, field) for subproof in proof.subproofs]
    return {"rule": proof.rule.kind, **fields, "subproofs": subproofs}


def _read_fields(kind: Any, fields: Any, scope: _Scope) -> Any:
    arguments, fields = {}, expect(fields, dict)
    for name, codec, is_optional in _members(kind):
        if name in fields:
            arguments[name] = codec.read(fields[name], scope)
        elif not is_optional:
            raise Malformed(f"the field '{name}' is missing")
    return kind(**arguments)


def _write_fields(kind: Any, value: Any, field: NumberField) -> dict[str, Any]:
    return {
        name: codec.write(part, field)
        for name, codec, _ in _members(kind)
        if (part := getattr(value, name)) is not None
    }


class _Codec(NamedTuple):
    """How the objects of one type are read from JSON values, and written as such."""

    read: Callable[[Any, _Scope], Any]
    write: Callable[[Any, NumberField], Any]


@cache
def _members(kind: type) -> list[tuple[str, _Codec, bool]]:
    """For each field its name, its codec, and whether it may be None, and so be left out."""
    members = []
    for name, hint in get_type_hints(kind).items():
        if get_origin(hint) is not ClassVar:
            present = [part for part in get_args(hint) if part is not types.NoneType]
            is_optional = len(present) < len(get_args(hint))
            codec = _codec(reduce(operator.or_, present) if is_optional else hint)
            members.append((name, codec, is_optional))
    return members


def _codec(hint: Any) -> _Codec:
    if hint in _CODECS:
        return _CODECS[hint]
    origin, parts = get_origin(hint), get_args(hint)
    if origin is tuple:
        return _list_of(_codec(parts[0])) if parts[-1] is ... else _tuple_of([*map(_codec, parts)])
    if origin is Literal:
        return _Codec(lambda value, _: _read_word(value, parts), lambda word, _: word)
    if origin in (typing.Union, types.UnionType):
        if get_origin(parts[0]) is Literal:
            return _word_or_list(*map(_codec, parts))
        return _Codec(
            lambda fields, _: _read_one_of(parts, fields),
            lambda evidence, _: {"kind": evidence.kind, **_write_evidence(evidence)},
        )
    if issubclass(hint, Evidence):
        return _Codec(
            lambda fields, _: _read_evidence(hint, fields),
            lambda evidence, _: _write_evidence(evidence),
        )
    return _Codec(partial(_read_fields, hint), partial(_write_fields, hint))


def _list_of(item: _Codec) -> _Codec:
    def read(value: Any, scope: _Scope) -> tuple[Any, ...]:
        watch.time()
        return tuple([item.read(part, scope) for part in expect(value, list)])

    def write(value: Any, field: NumberField) -> list[Any]:
        watch.time()
        return [item.write(part, field) for part in value]

    return _Codec(read, write)


def _tuple_of(items: list[_Codec]) -> _Codec:
    def read(value: Any, scope: _Scope) -> tuple[Any, ...]:
        pairs = zip(items, expect(value, list, len(items)), strict=True)
        return tuple([item.read(part, scope) for item, part in pairs])

    def write(value: Any, field: NumberField) -> list[Any]:
        return [item.write(part, field) for item, part in zip(items, value, strict=True)]

    return _Codec(read, write)


def _word_or_list(word: _Codec, items: _Codec) -> _Codec:
    return _Codec(
        lambda value, scope: (word if isinstance(value, str) else items).read(value, scope),
        lambda value, field: (word if isinstance(value, str) else items).write(value, field),
    )


def _read_word(value: Any, words: tuple[str, ...]) -> str:
    if (word := expect(value, str)) not in words:
        raise Malformed(f"{reprlib.repr(value)} is none of {', '.join(words)}")
    return word


def _plain(read: Callable[[Any], Any], write: Callable[[Any], Any]) -> _Codec:
    """The codec of a type whose values mean the same in every scope."""
    return _Codec(lambda value, _: read(value), lambda value, _: write(value))


_CODECS: dict[Any, _Codec] = {
    int: _Codec(lambda value, _: expect(value, int), lambda value, _: operator.index(value)),
    bool: _plain(partial(expect, kind=bool), bool),
    str: _plain(partial(expect, kind=str), str),
    fmpq: _plain(values.read_rational, str),
    Statement: _plain(values.read_statement, values.write_statement),
    # The field was read before the rest of its claim, for the scope.
    NumberField: _Codec(lambda _, scope: scope.field, lambda field, _: values.write_field(field)),
    Scalar: _Codec(
        lambda value, scope: values.read_scalar(value, scope.field), values.write_scalar
    ),
    Sparse: _Codec(lambda value, scope: values.read_sparse(value, *scope), values.write_sparse),
    SparseVector: _Codec(
        lambda value, scope: values.read_sparse(value, math.inf, scope.field), values.write_sparse
    ),
    Element: _Codec(
        lambda value, scope: values.read_element(value, scope.variables),
        lambda element, _: values.write_element(element),
    ),
    Term: _Codec(
        lambda value, scope: values.read_term(value, scope.variables),
        lambda term, _: values.write_term(term),
    ),
    Proof: _Codec(_read_proof, _write_proof),
}
