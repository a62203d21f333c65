"""The text of a certificate's file, to and from its fields. Nothing in it is evaluated."""

import json

from sosjordan.capacity import limits
from sosjordan.certificates.encoding import Fields, member
from sosjordan.deadline import check_time
from sosjordan.errors import InputError, shown

FORMAT, VERSIONS = "sosjordan-certificate", (1, 2)
_BYTE_SECONDS = 5e-8  # Python's reader of JSON cannot be stopped.


def write_document(kind: str, version: int, fields: Fields) -> str:
    """One JSON object, with a line for each field."""
    fields = {"format": FORMAT, "version": version, "kind": kind, **fields}
    lines = (f"{json.dumps(k)}: {json.dumps(v, separators=(',', ':'))}" for k, v in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_document(data: bytes | str, subject: str) -> Fields:
    """The fields of a file in a known format. `subject` names it, if it is too large."""
    limits.check("file_bytes", len(data), subject)
    check_time(_BYTE_SECONDS * len(data))
    fields = json.loads(data, object_pairs_hook=_without_repeats)
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError(f"its field 'format' is not '{FORMAT}'")
    if (version := member(fields, "version", int)) not in VERSIONS:
        raise InputError(f"it has format version {shown(version)}, so upgrade sosjordan")
    return fields


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """With a field given twice, a person and the checker could read different claims."""
    if len(fields := dict(pairs)) < len(pairs):
        raise InputError("a field occurs twice")
    return fields
