"""Every constant of the minutiae matcher. Lengths are in millimetres and angles in degrees."""

# Constellation
FEWEST = 4  # any three points can be bent onto any other three
MOST = 255  # what a record's count byte allows; it bounds the time
CROWD_RADIUS = 0.5  # one ridge period: breaks, spurs and bridges leave false minutiae about this close together
CROWD_PENALTY = 1.5  # a minutia with such a neighbour is seen again half as often as a lone one
DENSITY_RADIUS = 1.5  # wide enough to hold a few minutiae of an ordinary finger
USUAL_DENSITY = 0.4  # few real minutiae have more neighbours a square millimetre; past it chance grows in step
HULL_SIDES = 16  # within 2% of the radius of the true hull
SURE_DEPTH = 2.0  # a minutia this far inside its own print is no artefact of the edge

# Neighbourhoods. A bin is a little smaller than the errors below; its counts are powers of two.
REACH = 4.0  # skin is nearly rigid this far
NEIGHBOURS = 14  # what an ordinary finger has within that reach
RINGS = 16
BEARINGS = 32
TURNS = 16
NEIGHBOUR_ERROR = 0.2  # how far a neighbour moves between impressions,
NEIGHBOUR_STRETCH = 0.03  # and this share of its distance more
NEIGHBOUR_SWING = 7.0  # the error of the direction that bearings count from
NEIGHBOUR_TURN = 16.0
NEIGHBOUR_ODDS = 1.5  # square millimetres: over the area of a neighbour's error, the odds of finding it in place
STRANGER_ODDS = 0.6  # of a neighbour that the reference lacks, inside the reference's print
FLOW_RANGE = 1.0
FLOW_ERROR = 18.0
FLOW_DOUBT = 0.3
NORM = 0
SUB = 0
SUB2 = 0
HULL_MARGIN = 0.5  # the print reaches a little past its outermost minutiae
KIND_BONUS = 0.3  # log odds; small, since pressure turns a quarter of the endings into bifurcations
UPRIGHT_BONUS = 0.7  # log odds: a finger is seldom upside down, but may be

# Consensus
CANDIDATES = 64  # about one for each minutia
RIVALRY = 0.5  # a pair counts for less if either minutia has a better partner
BASE_WEIGHT = 4.0  # added to a candidate's log odds, so that agreement counts for more than likeness
LENGTH_TOLERANCE = 0.25  # two position errors,
STRETCH = 0.05  # and this share of the length more
BEARING_TOLERANCE = 14.0
TURN_TOLERANCE = 16.0
SUPPORT_RANGE = 6.0  # skin bends, so far pairs say less about each other
RELAXATIONS = 4  # enough for one cluster to stand out
SUPPORT_FLOOR = 0.2  # of the best pair's support: below it a pair is dropped,
SUPPORT_FULL = 0.7  # and from here it is trusted in full
DIRECTION_LEVER = 2.0  # square millimetres: a direction fixes the turn as well as a point 1.4 mm away does

# Pairing
PAIRINGS = 2  # a third gains nothing
DRAG_RANGE = 1.8  # skin this close moves together
STIFFNESS = 0.03  # the weight of staying put, where one pair next door weighs 1
POSITION_ERROR = 0.19  # of true pairs, on each axis, where many pairs lie near
DRAG_ERROR = 0.28  # and this much more where only one does
DIRECTION_ERROR = 15.0  # twice that of most true pairs, for the sake of the tail
CHANCE_DENSITY = 0.1  # minutiae a square millimetre that point the way of the ridges by chance

# Evidence: the weights of a logistic regression, rounded
PRIOR = 2.5
PAIRED_WEIGHT = 0.4
MISSED_WEIGHT = 0.1
KIND_WEIGHT = 0.1
TURN_WEIGHT = 1.5
SEARCH_WEIGHT = 1.0
