"""Moves the filter on from one reading to the next, by a model's acceleration if it has one."""

from das.sensing.nmea.clock import HELD_STEP_S, LONGEST_EPOCH_S
from das.sensing.reading import Reading
from das.sensing.tracking.filter import SPEED, SURPLUS, Filter
from das.sensing.tracking.gauge import blend

# How far the surplus may stray in a second, with a model of the train and without.
MODELLED_MPS2, UNMODELLED_MPS2 = 0.0015, 0.02
BY_POSITION_MPS2 = 0.015  # added when only positions show the speed, as they show changes late
MODEL_ERROR = 0.1  # of each change in the expected acceleration: mass and effort are not exact
LEVER_TIMING_S = 4.0  # one sigma of when a driver takes up advice, if nothing shows it
SURPLUS_MEMORY_S = 2.0
SURPLUS_LASTS_S = 60.0  # unmeasured, it fades


class Reckoning:
    def __init__(self, state: Filter) -> None:
        self._state = state
        self._time_s: float | None = None
        self._period_s, self._clock_held = 1.0, False
        self.expected_mps2: float | None = None

    def step(self, time_s: float) -> tuple[float, float]:
        """The time since the last reading, and the doubt in metres that the clock adds.

        While the receiver's clock is held, the usual period stands in for it.
        """
        step_s = self._period_s if self._time_s is None else time_s - self._time_s
        held = step_s < 2 * HELD_STEP_S
        unsure = held or self._clock_held
        if not unsure:
            self._period_s = min(step_s, 1.0)
        self._time_s, self._clock_held = time_s, held
        return self._period_s if held else step_s, unsure * self._state[SPEED] * self._period_s

    def predict(
        self, reading: Reading, step_s: float, expected_mps2: float | None, at_rest: bool
    ) -> None:
        state, last_mps2 = self._state, self.expected_mps2
        self.expected_mps2 = expected_mps2
        if at_rest and step_s <= SURPLUS_MEMORY_S:
            expected_mps2 = max(expected_mps2 or 0.0, 0.0)
        elif expected_mps2 is None or last_mps2 is None:  # keep the whole acceleration as it was
            state.shift(SURPLUS, (last_mps2 or 0.0) - (expected_mps2 or 0.0))
        else:
            state.doubt(SURPLUS, MODEL_ERROR * (expected_mps2 - last_mps2))
        # What a model says of one epoch does not hold across a gap in the input.
        modelled = self.expected_mps2 is not None and step_s <= LONGEST_EPOCH_S
        wander_mps2 = MODELLED_MPS2 if modelled else UNMODELLED_MPS2
        if reading.gps_speed_mps is None and reading.wheel_speed_mps is None:
            if reading.fix is not None:
                wander_mps2 += BY_POSITION_MPS2
            else:
                state.shift(SURPLUS, -blend(step_s, SURPLUS_LASTS_S) * state[SURPLUS])
                if reading.notch is None and expected_mps2 is not None and last_mps2 is not None:
                    state.doubt(SPEED, LEVER_TIMING_S * (expected_mps2 - last_mps2))
        state.predict(step_s, expected_mps2 or 0.0, wander_mps2)
