"""Sums of squares and copositivity over symmetric cones, with exact proofs."""

import importlib
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sosjordan._api import *  # noqa: F403

__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    """Loads the mathematics at first use, so that `sosjordan --help` need not wait for sympy."""
    # `from sosjordan import symbolic` asks here first, and must not load everything above it.
    is_export = (
        not name.startswith("_") and name.isidentifier() and not find_spec(f"{__name__}.{name}")
    )
    if name == "__all__" or is_export:
        api = importlib.import_module("sosjordan._api")
        if name == "__all__" or name in api.__all__:
            return getattr(api, name)
    raise AttributeError(f"module 'sosjordan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__getattr__("__all__"), "__version__"]
