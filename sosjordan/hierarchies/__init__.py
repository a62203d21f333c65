"""Inner and outer approximations of the copositive cone over a symmetric cone."""

from sosjordan.hierarchies.base import Hierarchy
from sosjordan.hierarchies.de_klerk_pasechnik import DeKlerkPasechnik
from sosjordan.hierarchies.frames import SampledFrames
from sosjordan.hierarchies.lasserre import Lasserre
from sosjordan.hierarchies.nn import NN
from sosjordan.hierarchies.size import Size
from sosjordan.hierarchies.yildirim import Yildirim
from sosjordan.hierarchies.zvp import ZVP

__all__ = [
    "NN",
    "ZVP",
    "DeKlerkPasechnik",
    "Hierarchy",
    "Lasserre",
    "SampledFrames",
    "Size",
    "Yildirim",
]
