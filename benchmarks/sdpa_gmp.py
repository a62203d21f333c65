"""SDPA-GMP, from the package sdpa-multiprecision, on exact data.

The package's Python interface takes only doubles. Its extension module also exports SDPA's callable
library, which reads files at full precision, so we call that.
"""

import ctypes
import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np

from sosjordan.conic.blocks import Kind, places_of, runs, triangle_indices
from sosjordan.conic.presolve import presolve
from sosjordan.conic.presolve.elimination import (
    Pivots,
    without_dependent_rows,
    without_dependent_unknowns,
)
from sosjordan.conic.presolve.forms import as_semidefinite_blocks, with_slacks
from sosjordan.conic.presolve.step import Reduced
from sosjordan.conic.program import ConicProgram
from sosjordan.conic.sets import assemble
from tests.programs import Program

# SDPA gives up on a solution that is larger than its start, and large solutions need more bits.
_BITS_PER_DECADE = 16
_OBJECT_BYTES = 2**20  # Ample room for an instance of the C++ class.
_NO_TIME = 1e-9  # A solve with this limit only compiles.
_SPARSE = 1  # SDPA::SPARSE.


class Export:
    """A program after exact presolve, with its free unknowns eliminated, in SDPA's terms."""

    def __init__(self, program: Program, bits: int) -> None:
        problem = program.solve(time_limit=_NO_TIME).problem
        sets = problem.conic_sets(part.whole() for part in problem.parts)
        reduced = presolve(assemble(sets, problem.cost)).then(with_slacks, _without_free)
        reduced = reduced.then(without_dependent_rows, without_dependent_unknowns)
        self.program = reduced.then(as_semidefinite_blocks).program
        self.bits, self.digits = bits, bits // 3
        data = self.program.data
        values = (Fraction(int(value.p), int(value.q)) for value in data.values)
        self.terms = list(zip(data.rows.tolist(), data.columns.tolist(), values, strict=True))
        constants = {row: value for row, column, value in self.terms if column == 0}
        self.offset = constants.get(0, Fraction(0))
        self.costs = [-constants.get(row, Fraction(0)) for row in range(1, data.shape[0])]

    def text(self) -> str:
        sides, places = [], [None]
        for blocks, _ in runs(self.program.variables):
            if blocks.kind is Kind.NONNEGATIVE:
                sides.append(-blocks.number)
                places += [(len(sides), i, i) for i in range(1, 1 + blocks.number)]
                continue
            for _ in range(blocks.number):
                sides.append(blocks.side)
                entries = zip(*triangle_indices(blocks.side), strict=True)
                places += [(len(sides), 1 + i, 1 + j) for i, j in entries]
        head = [len(self.costs)], [len(sides)], sides, map(self._decimal, self.costs)
        return "".join(" ".join(map(str, line)) + "\n" for line in [*head, *self._entries(places)])

    def value(self, x: list[Fraction]) -> Fraction:
        return self.offset - sum(c * v for c, v in zip(self.costs, x, strict=True))

    def _entries(self, places: list) -> Iterator[tuple]:
        for row, column, value in self.terms:
            if column and value:
                block, i, j = places[column]
                share = value if i == j else value / 2
                yield row, block, i, j, self._decimal(share if row else -share)

    def _decimal(self, value: Fraction) -> str:
        with mpmath.workprec(self.bits):
            return mpmath.nstr(mpmath.mpf(value.numerator) / value.denominator, self.digits)


def _without_free(program: ConicProgram) -> Reduced:
    """SDPA would split a free unknown in two, which leaves its dual no interior."""
    data, free = program.data, places_of(program.variables, Kind.FREE)
    pivots = Pivots.within(program, np.arange(program.shape[0]), free)
    left = data.take(pivots.other_rows, 1 + pivots.unknowns)
    right = data.take(1 + pivots.equations, pivots.other_columns)
    rest = pivots.rest.program
    return Reduced(replace(rest, data=rest.data + (-left @ pivots.inverse) @ right))


def library() -> ctypes.CDLL:
    from sdpap.sdpacall import sdpa

    if not sdpa.get_backend_info()["gmp"]:
        raise ModuleNotFoundError("This sdpap is not the one of sdpa-multiprecision.")
    return ctypes.CDLL(sdpa.__file__)


def solve(sdpa: ctypes.CDLL, problem: Path, bits: int, gap: float) -> list[Fraction] | None:
    """SDPA's vector x, or None unless it reports an optimum."""
    this, output = ctypes.create_string_buffer(_OBJECT_BYTES), problem.with_suffix(".out")

    def call(method: str, signature: str, *arguments: object) -> None:
        sdpa[f"_ZN4SDPA{len(method)}{method}E{signature}"](this, *arguments)

    libc = ctypes.CDLL(None)
    libc.fopen.restype = ctypes.c_void_p
    stream = ctypes.c_void_p(libc.fopen(bytes(output), b"w"))
    sdpa["__gmpf_set_default_prec"](ctypes.c_ulong(bits))
    sdpa["_ZN4SDPAC1Ev"](this)
    call("setDisplay", "P8_IO_FILE", None)
    call("setResultFile", "P8_IO_FILE", stream)
    call("setParameterMaxIteration", "i", 1000)
    parameters = {
        "EpsilonStar": gap,
        "EpsilonDash": gap,
        "LambdaStar": 10.0 ** (bits / _BITS_PER_DECADE),
    }
    for name, value in (parameters | {"LowerBound": -1e100, "UpperBound": 1e100}).items():
        call(f"setParameter{name}", "d", ctypes.c_double(value))
    call("setParameterPrintXVec", "Pc", b"%+.90Fe")
    call("setParameterPrintXMat", "Pc", b"NOPRINT")
    call("setParameterPrintYMat", "Pc", b"NOPRINT")
    call("readInput", "PcP8_IO_FILENS_10SparseTypeE", bytes(problem), stream, _SPARSE)
    call("initializeSolve", "v")
    call("solve", "v")
    libc.fclose(stream)
    report = output.read_text()
    if not re.search(r"phase\.value\s*=\s*pdOPT", report):
        return None
    return [Fraction(entry) for entry in re.search(r"xVec\s*=\s*{(.*?)}", report)[1].split(",")]
