"""The recharge of the air brake, judged by the pipe's pressure at the rear of the train."""

from dataclasses import replace

from das.guard.history import LONG_AGO_S, LeverHistory

# The pipe is charged once it is within the first of these of the most that it has shown, and stays
# so until it is the second below: less than the least reduction. Both are assumed.
CHARGED_KPA, REDUCED_KPA = 3.0, 20.0
LAST_SHARE = 0.08  # of the time so far, that is allowed for those last kilopascals
VENTED_SHARE = 0.5  # a pipe so low is in emergency, which the motion shows, or its sensor is dead
SINKS_KPA_PER_S = 0.01  # the level that counts as charged follows a leak, or a false peak, so fast


class Pipe:
    """The pressure can only put a recharge back: the clock must have run out too."""

    def __init__(self) -> None:
        self._lowest: tuple[float, float] | None = None  # in this recharge: when, and the pressure

    def judge(
        self, now_s: float, lasts_s: float, pressure_kpa: float | None, history: LeverHistory
    ) -> LeverHistory:
        full_kpa = history.charged_kpa
        if pressure_kpa is None or not history.recharge_s or pressure_kpa < VENTED_SHARE * full_kpa:
            return history
        if history.air_held(now_s):
            self._lowest = None
            return replace(history, pipe_charged_s=LONG_AGO_S)
        full_kpa = max(full_kpa - SINKS_KPA_PER_S * lasts_s, pressure_kpa)
        lacks_kpa, history = full_kpa - pressure_kpa, replace(history, charged_kpa=full_kpa)
        recharging = self._lowest is not None or now_s < history.air_allowed_s
        if lacks_kpa <= (CHARGED_KPA if recharging else REDUCED_KPA):
            took_s, self._lowest = now_s - self._lowest[0] if self._lowest else 0.0, None
            if not took_s:
                return history
            recharge_s = max(history.recharge_s, round(took_s * (1 + LAST_SHARE)))
            return replace(
                history, pipe_charged_s=now_s + took_s * LAST_SHARE, recharge_s=recharge_s
            )
        if self._lowest is None or pressure_kpa <= self._lowest[1] + CHARGED_KPA / 3:
            self._lowest = now_s, min(pressure_kpa, self._lowest[1] if self._lowest else full_kpa)
            return replace(history, pipe_charged_s=now_s + history.recharge_s)
        since_s, risen_kpa = now_s - self._lowest[0], pressure_kpa - self._lowest[1]
        return replace(history, pipe_charged_s=now_s + since_s * lacks_kpa / risen_kpa)
