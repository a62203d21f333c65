"""Inner and outer approximations of the copositive cone over a symmetric cone.

A cone and a level make a `Hierarchy`. A form comes in, and the level turns it into the blocks of a
conic program; a bound, a verdict or a constraint goes out.

Read `level` first for what each hierarchy supplies, and then `nn` for an example. `base` has the
methods that users call. `gram` serves the hierarchies of sums of squares, and `scan` those with
very many small blocks. "The paper" is Nishijima and Nakata, "Approximation hierarchies for
copositive cone over symmetric cone and their comparison".
"""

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
