"""A polynomial or a claim in a file, from bytes to the text that the parser reads."""

from __future__ import annotations

import re

from sosjordan.reading.files import text
from sosjordan.runtime.errors import InputError

# Unlike in a matrix, % opens a comment only at the start of a line: x % 2 must not become x.
_COMMENT = re.compile(r"#.*|^[ \t]*+(?:%|//).*", re.MULTILINE)
_NUMBERS = r"[ \t]*+[-+]?[.0-9][-+.0-9eE/,; \t]*+"
_ROW_OF_NUMBERS = re.compile(rf"^{_NUMBERS}$", re.MULTILINE)
_TERM = re.compile(r"(?<![^\W\d])x[0-9₀-₉]++ *+(?:[*^²³⁴·×]|x[0-9₀-₉])")
# The signs of Windows-1252. Its letters are signs in other code pages: ú is DOS's ·, and ò its ≥.
_DOUBTFUL_CHARACTER = re.compile(r"[^\x00-\x7f¹²³·×÷]")
_DOS_SQUARE = re.compile(r"((?<![^\W\d])[A-Za-z](?:_?[0-9]++)?|\))ý")


def read(data: bytes) -> str:
    """The file's text without comments. An encoding that leaves a sign in doubt is refused."""
    content = _decoded(data)
    if text.is_legacy(data) and (doubtful := _DOUBTFUL_CHARACTER.search(content)):
        raise InputError(
            f"line {text.line_at(content, doubtful.start())} has {doubtful[0]!r}, or another "
            "character in another code page. Save the text as UTF-8."
        )
    lines = list(filter(str.strip, content.split("\n")))
    if not lines:
        raise InputError("it is empty, or holds only comments. Give a polynomial or a claim.")
    # The rows 1 -2 and -2 -1 would be read as one sum.
    if len(lines) > 1 and all(map(_ROW_OF_NUMBERS.fullmatch, lines)):
        raise InputError(
            "it holds rows of numbers, and not a polynomial. For a matrix there is sosjordan check."
        )
    return content.strip()


def resembles_form(data: bytes) -> bool:
    """Whether a file that holds no matrix was meant as a polynomial in x1, x2, ...

    A faulty table may have such names in its header, but it also has rows of numbers.
    """
    try:
        content = _decoded(data)
    except InputError:
        return False
    return bool(_TERM.search(content)) and not _ROW_OF_NUMBERS.search(content)


def _decoded(data: bytes) -> str:
    content = _COMMENT.sub("", text.normalised(text.decode(data)))
    # A Windows console pipes text in a DOS code page, whose ² has the byte of ý.
    return _DOS_SQUARE.sub(r"\1²", content) if text.is_legacy(data) else content
