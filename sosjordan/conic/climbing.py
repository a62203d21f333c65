"""The former home of two thresholds."""

from sosjordan.conic.thresholds import NEAR_ZERO, NEAR_ZERO_IN_DOUBLES

__all__ = ["NEAR_ZERO", "NEAR_ZERO_IN_DOUBLES"]
