"""Everything that `sosjordan` exports. All other names are internal."""

from sosjordan.certificates import Certificate
from sosjordan.certificates.verdict import Verdict
from sosjordan.cones import PSD, Orthant, SecondOrder, SumOfSquaresCone, SymmetricCone
from sosjordan.conic.program import Status
from sosjordan.copositive.cone import Copositive
from sosjordan.copositive.identities import load_certificate
from sosjordan.engine.interval import Bracket
from sosjordan.hierarchies import (
    NN,
    ZVP,
    DeKlerkPasechnik,
    Hierarchy,
    Lasserre,
    SampledFrames,
    Yildirim,
)
from sosjordan.modelling.ansatz import ansatz, matrix_ansatz
from sosjordan.modelling.constraint import Constraint
from sosjordan.modelling.program import Program
from sosjordan.modelling.solution import Solution
from sosjordan.modelling.solving import solve, write_sdpa
from sosjordan.modelling.sos import SOS
from sosjordan.questions.bracketing import bracket
from sosjordan.questions.complete_positivity import is_completely_positive
from sosjordan.questions.copositivity import is_copositive
from sosjordan.questions.minimum import maximize, minimize
from sosjordan.questions.nonnegativity import is_nonnegative, is_sos, prove
from sosjordan.reading.coefficients import symmetrize
from sosjordan.reading.files import read_matrix
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import Error, InputError, TooLargeError
from sosjordan.sweeps.comparison import Comparison
from sosjordan.sweeps.slices import plot_slice
from sosjordan.sweeps.sweep import compare

__all__ = [
    "NN",
    "PSD",
    "SOS",
    "ZVP",
    "Bracket",
    "Certificate",
    "Comparison",
    "Constraint",
    "Copositive",
    "DeKlerkPasechnik",
    "Error",
    "Hierarchy",
    "InputError",
    "Lasserre",
    "Orthant",
    "Program",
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
    "is_completely_positive",
    "is_copositive",
    "is_nonnegative",
    "is_sos",
    "limits",
    "load_certificate",
    "matrix_ansatz",
    "maximize",
    "minimize",
    "plot_slice",
    "prove",
    "read_matrix",
    "solve",
    "symmetrize",
    "write_sdpa",
]
