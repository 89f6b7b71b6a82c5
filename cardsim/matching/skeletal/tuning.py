"""Every constant of the skeletal matcher, but those of the minutiae stages that it uses. Lengths are in millimetres."""

# Limits that bound the time, each several times a rolled finger
WINDOW = 30.0  # ridges farther than this from the middle of the minutiae are left out
LONGEST = 6000.0  # past this length of ridges, samples are spread more thinly

# Flow
FLOW_SPACING = 0.2
FLOW_CELL = 0.4
FLOW_BLUR = 0.45  # one ridge period, so that single ridges vanish
FREQUENCY_BLUR = 1.2  # a count of ridges needs a few of them
THINNEST = 0.7  # ridges a millimetre at which the print begins; at twice as many it is whole
FREQUENCIES = (1.5, 3.2)  # ridges a millimetre, from the coarsest fingers to children's
MARGIN = 2.0  # of empty cells around the ridges, which the blur does not cross

# The map of the reference's ridges
MAP_CELL = 0.1  # a fifth of a ridge period
MAP_REACH = 0.45  # across the gap that an ending leaves

# Alignment
RINGS = ((0.9, 8), (1.8, 12), (2.7, 16), (3.8, 20))  # radius and count of the flow samples around a minutia
USUAL_FLOW = 0.8  # the cosine of twice the angle between two flows that speaks neither for nor against
RING_SHRINKAGE = 10.0  # samples; rings that share few cannot say much
RING_WEIGHT = 0.6  # against cylinders
CANDIDATES = 72  # flow finds pairs that minutiae alone would not
SUPPORT_WEIGHT = 0.3  # of the pairs that agree with a candidate, against its own likeness
UPRIGHT_WEIGHT = 0.5  # a finger is seldom upside down, but may be
TRIALS = 3  # alignments that are followed to the end,
SETTLED = 20.0  # unless one reaches these log odds, which are twice the highest threshold
SAME_TRIAL = 0.2  # a candidate that agrees this well with a tried one would lead to the same place

# Bending
SAMPLE_STRIDE = 3  # of the flow's samples: a little over one ridge period apart
KNOT_PITCH = 3.6  # seven ridges: too stiff to absorb the ridge that a minutia adds
MOST_KNOTS = 40
KNOT_MOVE = 0.2  # the standard deviation of what each knot adds to the broad warp of the minutiae
MINUTIA_ERROR = 0.2
RIDGE_ERROR = 0.2  # three times a sample's own, since the errors along one ridge go together
ROUNDS = 2  # more gain nothing

# Evidence: the weights of a logistic regression, rounded
OVERLAP_SHRINKAGE = 20.0  # of ridge, which is what lies around one minutia
AMPLE_OVERLAP = 225.0  # of ridge, about a square centimetre; more is no evidence in itself
PRIOR = -5.0
PAIRED_WEIGHT = 0.3
MISSED_WEIGHT = 0.45
IN_STEP_WEIGHT = 0.8
EXTENT_WEIGHT = 0.45
TURN_WEIGHT = 2.5  # well under what the regression says, since its fingers are nearly all upright

# Smooth lines with a few endings lie well on any finger, and must gain nothing by it
SCARCITY_WEIGHT = 1.5
PLAINNESS_WEIGHT = 1.5
