"""Whether an argument is the name of a file, or a polynomial or a claim typed out.

Many arguments could be both: `square` is also a variable, and `data/p` a quotient. Each meaning has
a spelling that leaves no doubt. `./square` is never a polynomial, and `(square)` is no likely name
of a file. Wherever we guess, we say so on standard error.
"""

import os
import re
import sys
from collections.abc import Callable, Sequence

from sosjordan.reading.parser import parse_expression
from sosjordan.runtime.errors import Error, InputError, shown

_PATH_CHARACTERS = re.compile(r"[\w.~:/\\-]++")
_PATH_START = re.compile(r"\.{0,2}[/\\]|~|[A-Za-z]:[/\\]")
_EXTENSION = re.compile(r"\.[A-Za-z]{2}[A-Za-z0-9]*+$|[^\W\d]\w*+\.[A-Za-z]\w*+$")
_DIRECTORY = re.compile(r"[\w-][/\\][^\W\d]")
_NAME = re.compile(r"[^\W\d]\w*+")
_WORD = re.compile(r"[A-Za-z]{3}")  # Variables are mostly shorter, and names of files longer.
_PART_OF_FORM = re.compile(r"(?<![A-Za-z_])x[0-9₀-₉]|[*^²+]")


def polynomial_is_file(argument: str, parse: Callable[[str], object], where: Sequence[str]) -> bool:
    """Whether the argument of `sos`, `minimize`, `maximize` or `prove` is to be read as a file.

    `parse` reads what the command takes when it is typed out. A name that also stands in one of the
    conditions `where` is known to be a variable. An argument with both meanings is refused.
    """
    if argument == "-" or _is_plainly_path(argument):
        return True
    names = set(_NAME.findall(argument)) - set(_NAME.findall(" ".join(where)))
    is_bare = bool(_PATH_CHARACTERS.fullmatch(argument))
    has_word = is_bare and any(map(_WORD.search, names))
    if _is_file(argument):
        if (has_word and _DIRECTORY.search(argument)) or not _parses(argument, parse):
            return True
        raise InputError(
            f"{shown(argument)} is ambiguous: it names a file, and is also valid as typed text. "
            f"{_both_spellings(argument)}"
        )
    if is_bare and names and _DIRECTORY.search(argument):
        if has_word or os.path.isdir(os.path.dirname(argument)):
            raise InputError(
                f"{argument}: there is no such file. Check the path, or write '({argument})' for "
                "the quotient."
            )
    elif has_word:
        if not _parses(argument, parse):
            return True  # To be refused as a file that is missing.
        _note(
            f"There is no file {shown(argument)}, so it is read as a polynomial. Write "
            f"'({argument})' to say so."
        )
    return False


def form_is_file(argument: str) -> bool:
    """Whether the argument of `check`, `compare` or `--against` is to be read as a file.

    A form has only the variables x1, x2, ..., so few names of files are forms. Such a file is read,
    with a note.
    """
    if _is_file(argument):
        if _is_form(argument):
            _note(f"{shown(argument)} is read as a file. {_both_spellings(argument)}")
        return True
    if _is_form(argument):
        return False
    # It is faulty either way, and the likelier meaning gives the more helpful message.
    is_path = _is_plainly_path(argument) or _DIRECTORY.search(argument)
    return bool(is_path or not _PART_OF_FORM.search(argument))


def note_shadowed_file(keyword: str) -> None:
    """Say so if a keyword, such as `identity`, is also the name of a file that is not read."""
    if _is_file(keyword):
        _note(f"{keyword} is the built-in matrix. For the file of that name, write ./{keyword}.")


def _note(message: str) -> None:
    print(f"sosjordan: {message}", file=sys.stderr)


def _is_file(argument: str) -> bool:
    """Whether the argument names a file. A pipe counts too, such as that of a shell's <(...)."""
    return os.path.exists(argument) and not os.path.isdir(argument)


def _is_plainly_path(argument: str) -> bool:
    """Whether the argument starts as a path does, or has an extension.

    The parser cannot tell, since it reads 1.txt as 1.0*txt.
    """
    has_extension = _EXTENSION.search(argument[-300:]) and not re.search(r"[*^+<>=]", argument)
    return bool(_PATH_START.match(argument) or has_extension)


def _parses(argument: str, parse: Callable[[str], object]) -> bool:
    try:
        parse(argument)
    except Error:
        return False
    return True


def _is_form(argument: str) -> bool:
    """Whether the argument parses as a polynomial in x1, x2, ..."""
    try:
        symbols = parse_expression(argument).free_symbols
    except Error:
        return False
    is_in_coordinates = all(re.fullmatch("x[0-9]+", str(symbol)) for symbol in symbols)
    return is_in_coordinates and bool(_PART_OF_FORM.search(argument))


def _both_spellings(argument: str) -> str:
    return f"Write {shown('./' + argument)} for the file, or {shown(f'({argument})')} for the text."
