"""Holds fixes to the train's reach, and decides when those outside it must be believed."""

from dataclasses import replace

from das.sensing.reach import Reach

SETTLED_S = 2.0  # of fixes that agree, before they are taken for the train's place
PROVISIONAL_S = 10.0  # a place that nothing could check yields at once until it has lasted so long
JUMP_S = 180.0  # fixes that agree with each other for so long are right, possible or not
UNCHECKED_M = 100.0  # a reach that is wider is no check on the fix that ends it
FORGOTTEN_M = 500.0  # an overruled reach that has grown so wide says nothing any more


class Judge:
    def __init__(self) -> None:
        self.reach = Reach()
        self.founded_s = 0.0  # of fixes within reach, since the last that nothing could check
        self.crept_m = 0.0  # from the middle of the reach to fixes that have crept out of it
        self._crept_s = 0.0
        self._unchecked: Reach | None = None  # as it would be without a provisional place
        self._overruled: Reach | None = None  # and without fixes that were believed against it

    def run_on(self, step_s: float, speeds_mps: tuple[float, float] | None) -> None:
        for reach in (self.reach, self._unchecked, self._overruled):
            if reach is not None:
                reach.run_on(step_s, speeds_mps)

    def patience_s(self, position_m: float) -> float:
        """For how long fixes must agree on a place that is out of reach."""
        overruled, unchecked = self._overruled, self._unchecked
        if overruled and overruled.width_m < FORGOTTEN_M and not overruled.beyond_m(position_m):
            return SETTLED_S
        if unchecked and not unchecked.beyond_m(position_m):
            return max(self.founded_s, SETTLED_S)
        return JUMP_S

    def follow(self, position_m: float, error_m: float, step_s: float) -> bool:
        """Take a fix that the filter has used. True if it has overruled the reach."""
        reach = self.reach
        if not reach.beyond_m(position_m, error_m):
            if reach.width_m > UNCHECKED_M + 2 * error_m:
                self._unchecked, self.founded_s = replace(reach), 0.0
            reach.narrow(position_m, error_m)
            self.crept_m = self._crept_s = 0.0
            self.founded_s += step_s
            if self.founded_s > PROVISIONAL_S:
                self._unchecked = None
            return False
        self._crept_s += step_s
        if self._crept_s > self.patience_s(position_m):
            self.overrule(position_m, error_m)
            return True
        self.crept_m = abs(position_m - (reach.least_m + reach.most_m) / 2)
        return False

    def overrule(self, position_m: float, error_m: float) -> None:
        """Believe a fix that the train could not have reached: the earlier ones were wrong."""
        returned = self._overruled is not None and not self._overruled.beyond_m(position_m)
        self._overruled = None if returned or self._unchecked else self.reach
        self.reach = Reach(position_m - error_m, position_m + error_m)
        self.founded_s = self.crept_m = self._crept_s = 0.0
