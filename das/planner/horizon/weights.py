"""All that the horizon minds besides energy and time, and where each figure comes from.

The unit is one change of advice. Every weight is soft, so that there is always a least bad advice,
even for a train that is overspeeding. None is relied on for safety: that is the guard's job.
"""

# --- Calm. Chosen on `das bench trips`, for under one change a minute on a coal train.
CHANGE_S = 0.6  # a change of advice must be worth this much time
LEAST_CHANGE_COST = 0.08  # and no less than this many joules a kilogram
# A change within so many beats of the last costs up to so many more: the slack is still swinging.
HASTY_BEATS, HASTY = 8.0, 4.0
# So much more is charged for going between power and braking, until one has lasted so long.
REVERSAL, REVERSAL_S = 4.0, 90.0

# --- Train handling. The order follows drivers' rules; the sizes are the least that kept the
# couplers of the multi-mass simulator within their limits.
SNATCH = 40.0  # for twice the gentle force on a loose train: a tenth more outweighs a hasty change
AIR_APPLICATION = 0.5  # it cannot be taken back. What the recharge costs is in descent.py
# For each step beyond the least application, and beyond the planned share, which is a reserve.
DEEPER_AIR, DEEP_AIR = 3.0, 10.0
# For an application before the motors have bunched the train, which takes this share of notches.
AIR_BEFORE_DYNAMIC, BUNCHED = 20.0, 0.3
AIR_ON_SLACK = 40.0  # more again on a loose train, whose run-in can pass the buff limit
# For an application while the dynamic brake has more notches than this to go: run-ins add up.
AIR_WITH_DYNAMIC, ON_ITS_WAY = 10.0, 2
OVERSTRAIN = 0.02  # this share beyond adhesion, couplers or comfort costs a change each second
NOTCH_WHEN_DEAD = 200.0  # for each second out of idle in a neutral section, which draws an arc
SHOE_WEAR = 0.05  # assumed. For a joule of air braking, in joules, so that the dynamic comes first

# --- Speed. Steep enough that no saving is worth entering a margin.
OVERSPEED_MPS = 0.07  # this far into the margin costs a change each second
TEMPTING_MPS = 0.02  # and the energy of this much speed besides
LATE_DRIVER_S = 1.5  # a train that is gaining speed is judged by where it will be so much later
UNDER_FLOOR_MPS = 1.0  # this far below the speed for a climb ahead costs a change each second
# A forecast keeps this much more margin once it is so many beats ahead. The margin is given back
# as the moment nears, so that noise in the speed does not overturn advice.
FORECAST_MPS, FORECAST_BEATS = 0.04, 6.0
# Beyond the table's speeds its value goes on at these slopes, in joules for a joule: steep enough
# that a way back inside is always preferred.
BELOW_FLOOR, ABOVE_CEILING = 10.0, 3.0

# --- Stops. Chosen so that simulated trains stand within their window, and on time.
OFF_THE_MARK = 6.0  # for a stop at the edge of its leeway
REFINED_BEATS = 10.0  # the leeway grows in step with the time to a last change beyond this
UNHELD = 200.0  # for a stop with too little air to hold the train there
LATE_AT_STOP = 8.0  # for each beat: so near a stop, time that is lost cannot be bought back
DRAWING_UP_MPS = 4.0  # what is left to the mark is charged as time at this speed
