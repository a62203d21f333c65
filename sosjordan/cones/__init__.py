"""Euclidean Jordan algebras and their cones of squares (Faraut and Korányi, 1994).

A cone is built from its size, as in `Orthant(5) * SecondOrder(20)`. It gives the hierarchies what
they need as polynomials: the map x → x∘x, inequalities that cut the cone out, and moments. For
points it gives eigenvalues and Jordan frames.

Read `symmetric` first, and then `second_order`, the shortest example. A new algebra is one file
that supplies the abstract methods of `SymmetricCone`.
"""

from sosjordan.cones.bilinear import SumOfSquaresCone
from sosjordan.cones.cone import Cone
from sosjordan.cones.names import parse_cone
from sosjordan.cones.orthant import Orthant
from sosjordan.cones.product import Product
from sosjordan.cones.psd import PSD
from sosjordan.cones.second_order import SecondOrder
from sosjordan.cones.symmetric import SymmetricCone

__all__ = [
    "PSD",
    "Cone",
    "Orthant",
    "Product",
    "SecondOrder",
    "SumOfSquaresCone",
    "SymmetricCone",
    "parse_cone",
]
