"""The commands and their flags."""

import argparse
import re
from collections.abc import Sequence
from typing import NoReturn

from sosjordan import __version__
from sosjordan.runtime.errors import InputError

_EXIT = (
    "Exit status: 0 a proved yes, or done; 1 a proved no; 2 bad input; 3 undecided; 4 a yes or no "
    "without a certificate."
)
_CONE = (
    "factors with commas between them: orthant:N, soc:N, psd:N, complex:N, quaternion:N, "
    "octonion:N (default: the orthant)"
)


class Exit:
    """The exit statuses."""

    DONE = 0  # Or a proved yes.
    NO = 1  # A proved no.
    BAD_INPUT = 2
    UNDECIDED = 3
    NUMERICAL = 4  # A yes or a no that is not proved.
    INTERRUPTED, BROKEN_PIPE = 130, 141  # As a shell reports SIGINT and SIGPIPE.


class _Parser(argparse.ArgumentParser):
    """An argument parser that raises `InputError` where argparse would print and exit."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """The command and its flags. `--help` and `--version` print and exit here."""
    parser = _Parser(
        prog="sosjordan",
        description="Sums of squares and copositivity over symmetric cones, with exact proofs.",
        epilog=_EXIT,
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, solves: bool = True) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=summary, description=summary, epilog=_EXIT, allow_abbrev=False
        )
        sub.add_argument("--json", action="store_true", help="print one JSON object")
        sub.add_argument(
            "--limit", action="append", default=[], metavar="NAME=N", help="move a limit on size"
        )
        if solves:
            sub.add_argument(
                "--solver", help="interior, scs, clarabel, or any name that cvxpy knows"
            )
            sub.add_argument(
                "--precision",
                type=int,
                metavar="BITS",
                help="of the solver interior (default: as needed)",
            )
            sub.add_argument(
                "--tolerance", type=float, help="on the relative error (default: 1e-6)"
            )
            sub.add_argument(
                "--time-limit",
                type=float,
                metavar="SECONDS",
                help="for the question, or for each cell",
            )
        return sub

    compare = command("compare", "bound max y with C - yB copositive, by each hierarchy")
    compare.add_argument("file", nargs="?", help="C, as a file (- for standard input) or a form")
    compare.add_argument(
        "--random", type=int, metavar="SEED", help="C = G'G + nI, with standard normal G"
    )
    compare.add_argument(
        "--against", metavar="B", help="ones, identity, a file or a form (default: (e.x)^2)"
    )
    compare.add_argument("--against-key", metavar="KEY", help="as --key, for the file of B")
    compare.add_argument("--hierarchies", help="some of dp,zvp,nn,yildirim,lasserre,frames")
    compare.add_argument("--levels", help="such as 0-3 or 0,2,8 (default: those that are quick)")
    compare.add_argument(
        "--output", metavar="FILE", help="append finished cells, and skip them in a rerun"
    )
    compare.add_argument("--plot", metavar="FILE", help="draw the bounds against the level")
    workers = compare.add_mutually_exclusive_group()
    workers.add_argument("--jobs", type=int, metavar="N", help="solve cells in N processes")
    workers.add_argument("--scheduler", metavar="ADDRESS", help="solve cells on a Dask cluster")

    check = command("check", "decide whether a matrix or form is copositive")
    check.add_argument(
        "file", metavar="A", help="a file (- for standard input), or a form in x1, x2, ..."
    )
    check.add_argument("--max-level", type=int, metavar="R", help="try ZVP and NN up to this level")

    factor = command("factor", "decide whether a matrix is completely positive, and factor it")
    factor.add_argument("file", metavar="X", help="a file, or - for standard input")

    sos = command("sos", "decide whether a polynomial is a sum of squares")
    minimize = command("minimize", "bound the minimum of a polynomial, a quotient or a radical")
    maximize = command("maximize", "bound the maximum of a polynomial, a quotient or a radical")
    for sub in (sos, minimize, maximize):
        sub.add_argument(
            "polynomial", help="such as '2x^4 - x^2 y^2 + 0.5', a file, or - for standard input"
        )
    for sub in (minimize, maximize):
        sub.add_argument(
            "--where",
            action="append",
            default=[],
            metavar="RELATION",
            help="such as 'x^2 + y^2 <= 1'; may be repeated",
        )
        sub.add_argument(
            "--degree", type=int, help="of the identity (default: rise until the interval closes)"
        )
        sub.add_argument("--exact", action="store_true", help="prove both ends")

    prove = command("prove", "prove an inequality or an identity, or find a counterexample")
    prove.add_argument("claim", help="such as 'x/y + y/x >= 2', a file, or - for standard input")
    prove.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="RELATION",
        help="such as 'x, y > 0'; may be repeated",
    )
    prove.add_argument("--latex", action="store_true", help="print the proof as LaTeX")

    for sub in (compare, check, factor):
        sub.add_argument("--cone", help=_CONE)
        sub.add_argument("--key", help="the variable or sheet to read, if the file has several")
    for sub in (check, factor, sos, prove):
        sub.add_argument("--certificate", metavar="FILE", help="save the proof")
    verify = command("verify", "check a certificate in exact arithmetic", solves=False)
    verify.add_argument("file", help="as --certificate wrote it")
    verify.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="then end undecided (default: none)"
    )
    verify.add_argument("--coq", metavar="FILE", help="write the proof for coqc, such as Proof.v")

    # argparse would take a polynomial such as -x^2 for a flag, unless it holds a space.
    padded = [f" {a}" if re.match("-(?!-|h$|$)", a) else a for a in argv]
    arguments = parser.parse_args(padded)
    for name, value in vars(arguments).items():
        if value in padded and value not in argv:
            setattr(arguments, name, value[1:])
    return arguments
