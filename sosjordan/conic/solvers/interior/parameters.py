"""The parameters of our interior-point method. They affect its speed and reach, never a proof."""

from flint import fmpq

# When to propose an answer, and when to stop.

MOST_ITERATIONS = 1000
# Optima are proposed at these shares of the tolerance. The second is only for an enclosure that
# came out too wide.
AIMS = fmpq(1, 10**2), fmpq(1, 10**5)
# Rays are proposed when the gap has grown by these factors. A solution of about that size looks
# the same, so nothing is believed without a check. The last ends a run that has no patience left.
GROWTHS = 10**6, 10**14, 10**40
DIVERGING = 100  # The side whose value stays within this factor of the growing gap has the ray.
SWAMPED = 10**6  # This far below the cost's constant, the rest of a value is lost in a double.
LEAST_GAP = fmpq(1, 10**280)  # For the point's sake alone, no smaller gap is worth the bits.
FEASIBILITY_STEPS = 4  # At most, to make an optimum strictly feasible. As many again centre it.
STALLED = 1e-2  # A step this short has met the boundary: there is no interior within reach.

# Newton steps.

# A step stops short of the boundary by a tenth of what it lacks to a full step, within these
# shares. So an easy step gains six digits, and a hard one stays well centred.
CLEARANCE = 1e-6, 0.05
REGULARIZATIONS = 0.0, 1e-14, 1e-11  # Of the Schur complement's diagonal. Refinement undoes them.
CORRECTORS = 3  # Each costs a fraction of an iteration, and usually lengthens the step.
LONG_STEP = 0.97  # A step this long needs no further corrector.
REFINED = 1e-9  # A direction whose error is below this, in the local norm, needs no refinement.
REFINEMENTS = 4

# Precision and changes of frame. Noise is the rounding error of a step, in the local norm.

FIRST_BITS = 128  # The first precision beyond doubles, before what the tolerance and start add.
MOST_BITS = 4096  # A precision that rises by itself stops here.
GUARD_BITS = 30  # A frame's data, and a refined point, are exact to this many bits beyond need.
NOISY = 1e-2  # The noise at which a new frame is due.
TOO_NOISY = 0.3  # The noise at which a step is worthless.
REFINING_NOISE = 1e-5  # The noise at which a round of refinement still gains several digits.
LEAST_GAIN = 4  # A round of refinement that gains fewer bits has met the errors of the frame.
OFF_CENTRE = 1e3  # Data this large in a new frame shows that the iterate was not worth keeping.
FRAME_GAIN = 40  # The bits of condition number that one change of rows, found in doubles, removes.
CENTRING_BITS = 16  # The bits to which the new frame's identity agrees with the iterate.

# The storage of the equations.

DENSE_ENTRIES = 150_000  # Up to here, one dense array beats sparse ones, and stays in the cache.
LOCAL_ENTRIES = 40_000  # Up to here, the rows that touch one block form a dense array.
FILL = 2  # Combinations with up to this many times the terms of their rows are multiplied out.
