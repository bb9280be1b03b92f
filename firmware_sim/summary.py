"""What a run came to."""

import json
from dataclasses import asdict, dataclass

from das.model.units import KM, KMH, KN
from firmware_sim.train.journey import Outcome


@dataclass(frozen=True)
class Summary:
    outcome: Outcome
    time_s: float  # from the first epoch to standing at the last stop, or to now
    late_s: float | None  # None when the last stop has no time
    position_m: float  # of the head
    short_m: float  # of the last stop
    missed_stops: int
    drawn_kwh: float
    regen_kwh: float
    fuel_l: float | None  # None for an electric train
    air_brake_kwh: float  # lost as heat
    overspeed_mps: float  # the most, by the train's mean speed; 0 when never over
    overspeed_at_m: float
    head_overspeed_mps: float  # the same by the leading vehicle's, which slack jolts
    peak_draft_n: float
    peak_buff_n: float
    advice_changes: int
    early_air: int  # orders for air before the brake had recharged
    on_sight_s: float  # driven without advice
    low_releases: int = 0  # of the air, on the move, below the train's lowest release speed
    rolled_back_m: float = 0.0  # the most that every vehicle has gone back
    stop_overrun_m: float = 0.0  # the furthest past a mark that the head was when it had to stand
    signal_overrun_m: float = 0.0  # and past a signal at danger
    left_early_s: float = 0.0  # the most by which the train left a stop before its time
    neutral_stands: int = 0  # with a group of locomotives in a neutral section
    unbooked_stands: int = 0  # anywhere but at a stop

    @property
    def energy_kwh(self) -> float:
        """Drawn less regenerated, at the supply."""
        return self.drawn_kwh - self.regen_kwh

    def as_json(self) -> str:
        fields = asdict(self) | {"energy_kwh": self.energy_kwh}
        return json.dumps(
            {k: round(v, 3) if isinstance(v, float) else v for k, v in fields.items()}
        )

    def as_text(self) -> str:
        late = "" if self.late_s is None else f", {self.late_s:+,.0f} s on the timetable"
        fuel = "" if self.fuel_l is None else f", {self.fuel_l:,.0f} l of fuel"
        over = f"{self.overspeed_mps / KMH:.1f} km/h at {self.overspeed_at_m / KM:.2f} km"
        rows = {
            "outcome": f"{self.outcome} at {self.position_m / KM:.2f} km,"
            f" {abs(self.short_m):,.0f} m {'short of' if self.short_m >= 0 else 'past'} the end",
            "time": f"{self.time_s:,.0f} s{late}",
            "energy": f"{self.energy_kwh:,.0f} kWh net: {self.drawn_kwh:,.0f} drawn,"
            f" {self.regen_kwh:,.0f} regenerated{fuel}",
            "overspeed": over if self.overspeed_mps else "none",
            "couplers": f"peak draft {self.peak_draft_n / KN:,.0f} kN,"
            f" peak buff {self.peak_buff_n / KN:,.0f} kN",
            "stops": f"{self.missed_stops} missed, {self.stop_overrun_m:,.0f} m overrun,"
            f" left {self.left_early_s:,.0f} s early",
            "stands": f"{self.unbooked_stands} unbooked, {self.neutral_stands} in neutral sections,"
            f" {self.rolled_back_m:,.1f} m rolled back,"
            f" {self.signal_overrun_m:,.0f} m past a signal at danger",
            "air": f"{self.early_air} before a recharge, {self.low_releases} released at low speed",
            "advice": f"{self.advice_changes} changes, {self.on_sight_s:,.0f} s driven without",
        }
        return "\n".join(f"{name:11}{text}" for name, text in rows.items())
