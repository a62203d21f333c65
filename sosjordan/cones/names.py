"""Cones as text, such as orthant:5,soc:20. `str(cone)` writes what `parse_cone` reads."""

import re
from collections.abc import Callable
from functools import partial

from sosjordan.cones.orthant import Orthant
from sosjordan.cones.product import product_of
from sosjordan.cones.psd import PSD
from sosjordan.cones.second_order import SecondOrder
from sosjordan.cones.symmetric import SymmetricCone
from sosjordan.runtime.capacity import limits
from sosjordan.runtime.errors import InputError, shown

_KINDS: dict[str, Callable[[int], SymmetricCone]] = {
    "orthant": Orthant,
    "soc": SecondOrder,
    "psd": PSD,
    **{field: partial(PSD, field=field) for field in ("complex", "quaternion", "octonion")},
}


def parse_cone(text: str) -> SymmetricCone:
    """The product of the cones in a list such as "orthant:5,soc:20"."""
    limits.check("dimension", text.count(",") + 1, "The cone")
    factors = []
    for word in text.split(","):
        match = re.fullmatch(r"\s*([a-z]+)\s*:\s*([0-9]{1,30})\s*", word.lower())
        if not match or match[1] not in _KINDS:
            raise InputError(
                f"{shown(word)} is not a cone. Write {', '.join(f'{k}:N' for k in _KINDS)}, "
                "with commas between the factors."
            )
        factors.append(_KINDS[match[1]](int(match[2])))
    return product_of(factors)
