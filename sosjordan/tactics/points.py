"""Former names of the simple points, which are now in `sosjordan.points`."""

from sosjordan.points.shortening import simpler_points
from sosjordan.points.simple import Point, recognised
from sosjordan.points.simple import SimplePoints as Points

__all__ = ["Point", "Points", "recognised", "simpler_points"]
