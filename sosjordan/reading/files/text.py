"""Bytes to plain text: one encoding, one line ending, one minus sign, one kind of space."""

import codecs
import re

from sosjordan.runtime.errors import InputError

# The little-endian mark of UTF-32 begins with that of UTF-16, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SPELLINGS = {
    **dict.fromkeys("\f\v\x85\u2028\u2029", "\n"),
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2212\ufe63\uff0d", "-"),
    **dict.fromkeys("\xa0\u2002\u2003\u2007\u2009\u200a\u202f\u3000", " "),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", ""),
    **dict.fromkeys("\u201c\u201d", '"'),
    **{chr(0xFF10 + digit): str(digit) for digit in range(10)},
    "\uff0c": ",",
    "\uff0e": ".",
    "\u2019": "'",
    "\u2044": "/",
    "\u2026": "...",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_BLOCK_MARK = re.compile(r"^[ \t]*+[%#]([{}])[ \t]*+$", re.MULTILINE)
# Neither the sign in 50% nor a spreadsheet's #DIV/0! opens a comment.
_COMMENT = re.compile(r"[#%](?<![^\s,;()\[\]{}].)(?!N/A|[A-Z/0]{3,5}[!?]).*")
_OTHER_COMMENT = re.compile(r"^[ \t]*+(?://.*|```\w*+[ \t]*+$)", re.MULTILINE)  # C and Markdown.
_SAMPLE_BYTES = 4096  # Enough to tell the encoding.


def decode(data: bytes) -> str:
    """The text in `data`, with a line feed at the end of each line."""
    try:
        text = data.decode(_wide_encoding(data) or "utf-8")
    except UnicodeDecodeError:
        # Code pages agree on the digits. They differ in the letters of labels, which are dropped.
        text = data.decode(_wide_encoding(data) or "cp1252", errors="replace").removeprefix("ï»¿")
    text = text.removeprefix("\ufeff").rstrip("\x1a")  # DOS programs end a file with this.
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        raise InputError(
            f"line {line_at(text, control.start())} holds the control character {control[0]!r}, so "
            "this is neither text nor a binary format that is read. Save it as plain text."
        )
    return text


def is_legacy(data: bytes) -> bool:
    """Whether the data is not Unicode, so that `decode` must guess its code page."""
    return not _wide_encoding(data) and data.decode(errors="ignore").encode() != data


def normalised(text: str) -> str:
    """The text with ASCII in place of typographic dashes, spaces, quotes and digits."""
    if not (text.isascii() and text.isprintable()):
        for spelling, plain in _SPELLINGS.items():
            text = text.replace(spelling, plain)
    return text


def without_comments(text: str) -> str:
    """The text without its comments. Every line keeps its number."""
    if "%{" in text or "#{" in text:
        text = _without_blocks(text)
    return _OTHER_COMMENT.sub("", _COMMENT.sub("", text))


def line_at(text: str, position: int) -> int:
    """The number of the line, from 1, that holds this position."""
    return text.count("\n", 0, position) + 1


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the data is in one of them."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return name
    # Without a mark, they show in the zero bytes beside each digit.
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) / 4:
        return None
    width = 32 if even + odd > len(sample) * 2 / 3 else 16
    return f"utf-{width}-{'be' if even > odd else 'le'}"


def _without_blocks(text: str) -> str:
    """The text less MATLAB's comments from a line `%{` to a line `%}`, which may nest."""
    kept, depth, start = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        piece = text[start : mark.start()]
        kept.append("\n" * piece.count("\n") if depth else piece)
        depth, start = max(depth + (1 if mark[1] == "{" else -1), 0), mark.end()
    return "".join(kept) + ("" if depth else text[start:])
