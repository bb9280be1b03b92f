"""The keys of a train file, with the range that each may take."""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from das.formats.sizes import MAX_SPEED_MPS, MAX_VEHICLES
from das.model.train import AirBrake, Handling, Train
from das.model.units import KM, KMH, KN, TONNE
from das.model.vehicle import Coupler

FORMAT = 3  # 2 adds air_brake.release_above_kmh, and 3 the cut-off and a powertrain's own keys
MAX_NOTCHES = 30  # no controller has more; the planner tries every one

# The upper bounds keep out infinity, and figures typed in too small a unit.
Share = Annotated[float, Meta(ge=0, le=1)]
PositiveShare = Annotated[float, Meta(gt=0, le=1)]
Amount = Annotated[float, Meta(ge=0, le=1e5)]
PositiveAmount = Annotated[float, Meta(gt=0, le=1e5)]
Seconds = Annotated[float, Meta(ge=0, le=600)]
Ramp = Annotated[float, Meta(gt=0, le=600)]
Kmh = Annotated[float, Meta(ge=0, le=round(MAX_SPEED_MPS / KMH))]
Acceleration = Annotated[float, Meta(ge=0.01, le=10)]
Factor = Annotated[float, Meta(ge=0.01, le=100)]
Notches = (
    Annotated[int, Meta(ge=1, le=MAX_NOTCHES)]
    | Annotated[list[PositiveShare], Meta(min_length=1, max_length=MAX_NOTCHES)]
)


class Keys(Struct, forbid_unknown_fields=True, frozen=True):
    """A table in which every key must be known."""


class EffortKeys(Keys, frozen=True):
    force_kn: Annotated[list[Amount], Meta(min_length=1)] | PositiveAmount
    speed_kmh: list[Kmh] | None = None
    power_kw: PositiveAmount | None = None


class PerKilogram(Keys, frozen=True):
    """N/kg, with speed in m/s."""

    a: Share
    b: Share
    c: Share


class Coefficients(Keys, frozen=True):
    a_kn: Amount
    b_kn_per_kmh: Share
    c_kn_per_kmh2: Share


class DavisFormula(Keys, frozen=True):
    axles: Annotated[int, Meta(ge=1, le=1000)]
    frontal_area_m2: Annotated[float, Meta(gt=0, le=50)]
    kind: Literal["locomotive", "freight", "passenger"] = "freight"


class ModifiedDavisFormula(Keys, frozen=True):
    axles: Annotated[int, Meta(ge=1, le=1000)]
    k: Annotated[float, Meta(gt=0, le=10)] = 0.07  # conventional wagons


class ResistanceKeys(Keys, frozen=True):
    per_kg: PerKilogram | None = None
    coefficients: Coefficients | None = None
    davis: DavisFormula | None = None
    modified_davis: ModifiedDavisFormula | None = None


class CouplerKeys(Keys, frozen=True):
    stiffness_kn_per_mm: PositiveAmount = Coupler.stiffness_n_per_m / (KN * KM)
    slack_mm: Annotated[float, Meta(ge=0, le=1000)] = Coupler.slack_m * KM
    damping_kn_per_mps: Amount = Coupler.damping_n_per_mps / KN


class VehicleKeys(Keys, frozen=True):
    tare_t: Annotated[float, Meta(ge=1, le=1e7 / TONNE)]
    length_m: Annotated[float, Meta(ge=1, le=1000)]
    resistance: ResistanceKeys
    load_t: Annotated[float, Meta(ge=0, le=1e7 / TONNE)] = 0.0
    air_brake_kn: Amount = 0.0
    air_brake_empty_kn: Amount | None = None
    traction: EffortKeys | None = None
    dynamic_brake: EffortKeys | None = None
    fuel_l_per_h: list[Amount] | None = None
    dynamic_brake_fuel_l_per_h: Amount | None = None
    traction_efficiency: PositiveShare | None = None
    regen_efficiency: Share | None = None
    coupler: CouplerKeys = CouplerKeys()


class Block(Keys, frozen=True):
    vehicle: str
    count: Annotated[int, Meta(ge=1, le=MAX_VEHICLES)] = 1


class SupplyKeys(Keys, frozen=True):
    traction_efficiency: PositiveShare = 0.85
    regen_efficiency: Share = 0.0
    auxiliary_kw: Amount = 0.0
    automatic_cut_off: bool = False


class HandlingKeys(Keys, frozen=True):
    reaction_s: Seconds = Handling.reaction_s
    notch_step_s: Ramp = Handling.notch_step_s
    idle_pause_s: Seconds = Handling.idle_pause_s
    stop_window_m: Annotated[float, Meta(ge=1, le=1000)] = Handling.stop_window_m


class AirBrakeKeys(Keys, frozen=True):
    graduated: bool = AirBrake.graduated
    minimum: PositiveShare = AirBrake.minimum
    delay_s: Seconds = AirBrake.delay_s
    apply_s: Ramp = AirBrake.apply_s
    release_s: Ramp = AirBrake.release_s
    recharge_s: Seconds = AirBrake.recharge_s
    release_above_kmh: Kmh = 0.0


class LimitKeys(Keys, frozen=True):
    adhesion_dry: PositiveShare = Train.adhesion_dry
    adhesion_wet: PositiveShare = Train.adhesion_wet
    acceleration_mps2: Acceleration | None = None
    deceleration_mps2: Acceleration | None = None
    draft_kn: PositiveAmount | None = None
    buff_kn: PositiveAmount | None = None


class FittedKeys(Keys, frozen=True):
    """Factors on every vehicle's figures, as `das fit` writes them."""

    resistance_a: Factor = 1.0
    resistance_b: Factor = 1.0
    resistance_c: Factor = 1.0
    air_brake: Factor = 1.0


class TrainKeys(Keys, frozen=True):
    max_speed_kmh: Annotated[float, Meta(ge=1, le=round(MAX_SPEED_MPS / KMH))]
    consist: Annotated[list[Block], Meta(min_length=1)]
    vehicles: dict[str, Any] = {}  # each is checked on its own, so that a message can name it
    format: Literal[1, 2, 3] = 1
    name: str = ""
    rotary: Annotated[float, Meta(ge=1, le=2)] = 1.0
    power_notches: Notches = 10
    brake_notches: Notches = 10
    supply: SupplyKeys = SupplyKeys()
    handling: HandlingKeys = HandlingKeys()
    air_brake: AirBrakeKeys | None = None
    limits: LimitKeys = LimitKeys()
    fitted: FittedKeys = FittedKeys()
