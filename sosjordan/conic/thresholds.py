"""The numbers that decide how accurately programs are solved, and when an answer is accepted.

None of them takes part in a verification: an enclosure or a proof holds whatever they are.
"""

# What doubles can deliver, as relative errors.

RESOLUTION = 1e-12  # The result of a long computation in doubles has no digits below this.
FINEST_IN_DOUBLES = 1e-10  # A smaller tolerance needs a solver with more digits.
HALF_DIGITS = 1e-8  # Iterative least squares stops here.
EASY_IN_DOUBLES = 1e-7  # One quick solve in doubles reaches this, with digits to spare.

# What is asked of solvers, and what is accepted from them.

TOLERANCE = 1e-6  # The default, on the relative error of the value.
AIM = 1e-2  # Solvers aim at this share of the tolerance, since the checks use up some of it.
# An error that is estimated from residuals is pessimistic. So an optimum with an error of this many
# tolerances may still confirm another one, with whose value it must agree in any case.
CONFIRMING_ERROR = 10
# To make an answer strictly feasible afterwards costs some of its value. So its enclosure may be
# this many tolerances wide. The answer itself has passed the checks of its residuals.
WIDEST_ENCLOSURE = 100

# A value near zero cannot be known to a relative error. Its error is measured against a share of
# the size of the data.

NEAR_ZERO = 1e-2  # That share. Data larger than 1 counts as 1.
NEAR_ZERO_IN_DOUBLES = 3e-2  # The share for solvers in doubles, which cannot ignore large data.
# To them, a value of this size still never counts as zero, unless all the data is large.
SIGNIFICANT_VALUE = 10.0

# How much exact arithmetic is affordable.

SMALL_PROGRAM = 200  # With up to this many variables or rows, optional refinements are cheap.
MOST_EXACT_ENTRIES = 4e6  # Of a dense matrix that is held exactly. This many take up to 2 GB.
VALUE_BITS = 2400  # An irrational value is enclosed to this many, which is beyond any tolerance.
