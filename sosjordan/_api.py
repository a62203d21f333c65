"""Everything that `sosjordan` exports. All other names are internal."""

from sosjordan.capacity import limits
from sosjordan.certificates import Certificate, load_certificate
from sosjordan.cones import PSD, Orthant, SecondOrder, SumOfSquaresCone, SymmetricCone
from sosjordan.conic.solvers.base import Status
from sosjordan.errors import Error, InputError, TooLargeError
from sosjordan.hierarchies import (
    NN,
    ZVP,
    DeKlerkPasechnik,
    Hierarchy,
    Lasserre,
    SampledFrames,
    Yildirim,
)
from sosjordan.polynomials.symbolic_forms import symmetrize
from sosjordan.questions.bracketing import bracket
from sosjordan.questions.comparison import Comparison
from sosjordan.questions.copositivity import is_copositive
from sosjordan.questions.interval import Bracket
from sosjordan.questions.minimum import minimize
from sosjordan.questions.nonnegativity import is_nonnegative, is_sos
from sosjordan.questions.slices import plot_slice
from sosjordan.questions.sweep import compare
from sosjordan.readers import read_matrix
from sosjordan.sos.constraint import Constraint
from sosjordan.sos.solution import Solution
from sosjordan.sos.solving import solve, write_sdpa
from sosjordan.sos.squares import SOS, ansatz
from sosjordan.sos.verdict import Verdict

__all__ = [
    "NN",
    "PSD",
    "SOS",
    "ZVP",
    "Bracket",
    "Certificate",
    "Comparison",
    "Constraint",
    "DeKlerkPasechnik",
    "Error",
    "Hierarchy",
    "InputError",
    "Lasserre",
    "Orthant",
    "SampledFrames",
    "SecondOrder",
    "Solution",
    "Status",
    "SumOfSquaresCone",
    "SymmetricCone",
    "TooLargeError",
    "Verdict",
    "Yildirim",
    "ansatz",
    "bracket",
    "compare",
    "is_copositive",
    "is_nonnegative",
    "is_sos",
    "limits",
    "load_certificate",
    "minimize",
    "plot_slice",
    "read_matrix",
    "solve",
    "symmetrize",
    "write_sdpa",
]
