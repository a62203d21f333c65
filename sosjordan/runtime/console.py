"""Text that standard output can encode, such as a Windows console with the code page 1252."""

import sys
import unicodedata

_SPELLINGS = {"Σ": "Sum_", "Π": "Prod_"}  # Of the sums and products over orbits.


def printable(text: str) -> str:
    """The text, with each character that standard output lacks spelled out in ASCII."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if _can_encode(text, encoding):
        return text
    return "".join(c if _can_encode(c, encoding) else _spelled(c) for c in text)


def _can_encode(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeError:
        return False
    return True


def _spelled(character: str) -> str:
    """A sum or a Greek letter by its name, and anything else as Python's escape."""
    name = unicodedata.name(character, "").split()
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if name[:1] == ["GREEK"] and len(name) == 4:
        return name[-1].lower() if character.islower() else name[-1].title()
    return character.encode("ascii", "backslashreplace").decode()
