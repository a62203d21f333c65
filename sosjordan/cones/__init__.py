"""Euclidean Jordan algebras and their cones of squares."""

from sosjordan.cones.bilinear import SumOfSquaresCone
from sosjordan.cones.cone import Cone
from sosjordan.cones.names import parse_cone
from sosjordan.cones.orthant import Orthant
from sosjordan.cones.psd import PSD
from sosjordan.cones.second_order import SecondOrder
from sosjordan.cones.symmetric import Product, SymmetricCone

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
