"""The rows of the table that has a column for each of a solve's LANES options."""

# The strike is per unit of today's spot. EXERCISE_PAYS is whether it may pay between
# ex-dates.
SIGN, STRIKE, SIGMA, RATE, YIELD, AMERICAN, EXERCISE_PAYS = range(7)
# These are of the stage at hand. The spacing is negative for a call.
CENTRE, SPACING, START, END, STEPS = range(7, 12)
# At its end: the factor by which the nodes have grown, the dividend, and the grid that follows.
GROWTH, DIVIDEND, LATER_CENTRE, LATER_SPACING, LANE_ROWS = range(12, 17)
