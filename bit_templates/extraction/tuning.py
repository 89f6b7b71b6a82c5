"""Every constant of extraction. Lengths are in ridge periods, and levels are relative to the finger's own."""

PERIOD = 4.5
SHORTEST_PERIOD_MM, LONGEST_PERIOD_MM = 0.25, 0.85
BACKGROUND = 0.5
CONTRAST_WINDOW = 0.8
FAINTEST = 0.15
FLOOR = 0.1
FLOW_FINE = 0.8
FLOW_WIDE = 2.2
FLOW_MIX = 2.0
DIRECTIONS = 16
ALONG = 0.65
BANDWIDTH = 0.4
PASSES = 2
FIT_WINDOW = 1.0
POOREST = 0.35
SPUR = 1.0
ISLAND = 1.2
LAKE = 1.2
BRIDGE = 1.3
GAP = 1.6
MARGIN = 1.0
ARM = 1.6
