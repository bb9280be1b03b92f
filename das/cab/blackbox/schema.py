"""Records as msgpack. Each object is a map of one key, its tag, to its fields in a fixed order.

This table is the stored format, so it names every field and follows no class by itself. A field
with a default may be added at the end of a row. Any other change needs a new format version.
"""

import hashlib
from typing import Any

import msgpack
import numpy as np

from das.advice import advice, entries
from das.advice.checkpoint import Checkpoint, Learnt
from das.cab.blackbox import migration, records
from das.guard import history
from das.model import powertrain, route, timetable, train, trip, vehicle

_ROWS: dict[str, tuple[type, str]] = {
    "started": (records.Started, "waiting release"),
    "restarted": (records.Restarted, "checkpoint entries"),
    "received": (records.Received, "data"),
    "entered": (records.Entered, "entry"),
    "advised": (records.Advised, "time_s advice"),
    "progress": (records.Progress, "trip_digest checkpoint entries posix_s over"),
    "noted": (records.Noted, "text"),
    "trip": (trip.Trip, "route train timetable conditions start_m"),
    "conditions": (
        trip.Conditions,
        "restrictions wet_rail head_wind_mps cant_deficiency_m working_locomotives "
        "working_by_group",
    ),
    "restriction": (trip.Restriction, "start_m end_m limit_mps name from_s until_s"),
    "route": (
        route.Route,
        "name distance_m elevation_m limit_mps curvature_per_m cant_m lat_deg lon_deg post_m "
        "places stops_m supply_w regen_w grade_doubt credit backwards doubt_share",
    ),
    "place": (route.Place, "position_m name"),
    "timetable": (timetable.Timetable, "points departure_utc_s utc_offset_s departure_posix_s"),
    "point": (
        timetable.TimingPoint,
        "position_m name stop dwell_s earliest_s latest_s leave_s signal",
    ),
    "train": (
        train.Train,
        "name vehicles max_speed_mps rotary power_notches brake_notches supply handling air_brake "
        "adhesion_dry adhesion_wet max_acceleration_mps2 max_deceleration_mps2 max_draft_n "
        "max_buff_n",
    ),
    "supply": (
        train.Supply,
        "traction_efficiency regen_efficiency auxiliary_w fuel_l_per_s automatic_cut_off "
        "dynamic_brake_fuel_l_per_s",
    ),
    "electric": (powertrain.Electric, "traction_efficiency regen_efficiency"),
    "diesel": (powertrain.DieselElectric, "fuel_l_per_h dynamic_brake_fuel_l_per_h"),
    "handling": (train.Handling, "reaction_s notch_step_s idle_pause_s stop_window_m"),
    "air_brake": (
        train.AirBrake,
        "graduated minimum delay_s apply_s release_s recharge_s release_above_mps",
    ),
    "vehicle": (
        vehicle.Vehicle,
        "name mass_kg length_m resistance air_brake_n traction dynamic_brake coupler powertrain "
        "loading",
    ),
    "loading": (vehicle.Loading, "empty full"),
    "davis": (vehicle.Davis, "a_n b_n_per_mps c_n_per_mps2"),
    "effort": (vehicle.EffortCurve, "speed_mps force_n power_w"),
    "coupler": (vehicle.Coupler, "stiffness_n_per_m slack_m damping_n_per_mps"),
    "advice": (
        advice.Advice,
        "status reason clock_s elapsed_s position_m position_doubt_m speed_mps limit_mps "
        "overspeed notch air_brake group_notches target_speed_mps next_change coupler_warning "
        "next_point destination late_s drawn_kwh regen_kwh driver_notch driver_air_brake "
        "mass_ratio drag_ratio conditions signal_m reckoning warning notice speed_only coast "
        "guarded signal_clears_s",
    ),
    "change": (advice.Change, "notch air_brake in_m in_s reason limit_mps"),
    "due": (advice.Due, "name position_m stop due_s expected_s"),
    "warning": (advice.CouplerWarning, "position_m force_n"),
    "checkpoint": (
        Checkpoint,
        "clock_s elapsed_s position_m served drawn_kwh regen_kwh phase served_m arrival_s stood_m "
        "overrun_m cleared_m levers learnt posix_s danger_m speed_mps position_sigma_m wheel_scale "
        "surge_mps stalled",
    ),
    "history": (
        history.LeverHistory,
        "recharge_s told reports recharged_s air_doubted_s pipe_charged_s charged_kpa",
    ),
    "told": (history.Told, "time_s instruction"),
    "instruction": (history.Instruction, "notch air_brake target_mps groups speed_only coast"),
    "reported": (history.Reported, "time_s notch air_brake"),
    "learnt": (
        Learnt,
        "traction dynamic air drag wind_mps lightness working_share filed_mass_kg survey_mps2 "
        "stuck_air false_reports",
    ),
    "restrict": (entries.AddRestriction, "restriction"),
    "lift": (entries.LiftRestriction, "restriction"),
    "wet_rail": (entries.SetWetRail, "wet"),
    "arrival": (entries.SetArrival, "time_s"),
    "signal": (entries.StopAtSignal, "position_m clears_s"),
    "rebook": (entries.Rebook, "booked instead"),
    "locomotives": (entries.SetLocomotives, "working by_group"),
    "speed_only": (entries.SetSpeedOnly, "on"),
    "new_train": (entries.SetTrain, "train"),
    "update": (entries.Update, "words timetable restrictions"),
    "refusal": (entries.Refusal, "words"),
}
STORED = {kind: (tag, names.split()) for tag, (kind, names) in _ROWS.items()}
_TEXT_ERRORS = "surrogatepass"  # a name taken from a file name need not be valid Unicode


def pack(record: records.Record) -> bytes:
    payload: bytes = msgpack.packb(record, default=_stored, unicode_errors=_TEXT_ERRORS)
    return payload


def unpack(payload: bytes) -> records.Record | None:
    """None for what is no record of this version."""
    try:
        record = msgpack.unpackb(
            payload, object_hook=_restored, use_list=False, unicode_errors=_TEXT_ERRORS
        )
    except (ValueError, TypeError, LookupError, msgpack.UnpackException):
        return None
    return record if isinstance(record, records.Record) else None


def opening(kind: type) -> bytes:
    """The bytes with which every record of a kind starts."""
    packed: bytes = msgpack.packb({STORED[kind][0]: None})
    return packed[:-1]


def glance(advised: bytes) -> tuple[float, dict[str, Any]]:
    """The time of an `Advised`, and its advice's fields as stored: far quicker than `unpack`."""
    time_s, stored = msgpack.unpackb(advised, unicode_errors=_TEXT_ERRORS)["advised"]
    return time_s, dict(zip(STORED[advice.Advice][1], stored["advice"], strict=False))


def trip_digest(journey: trip.Trip) -> bytes:
    """Equal for trips with the same route, train, timetable and conditions."""
    payload = msgpack.packb(journey, default=_compared, unicode_errors=_TEXT_ERRORS)
    return hashlib.blake2b(payload, digest_size=12).digest()


def _compared(value: Any) -> Any:
    """Powertrains and loads count by what they come to, which is all that older boxes hold."""
    return None if isinstance(value, (powertrain.Powertrain, vehicle.Loading)) else _stored(value)


def _stored(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        return {"floats": value.astype("<f8").tobytes()}
    tag, names = STORED[type(value)]
    fields = {name: getattr(value, name) for name in names}
    if isinstance(value, train.Train):
        # Each kind once. Sums over the train go by kind, so this also keeps them to the last bit.
        kinds = {id(member): member for member in value.vehicles}
        numbers = {key: number for number, key in enumerate(kinds)}
        order = [numbers[id(member)] for member in value.vehicles]
        fields["vehicles"] = {"consist": (list(kinds.values()), order)}
    return {tag: list(fields.values())}


def _restored(stored: dict[str, Any]) -> Any:
    ((tag, values),) = stored.items()
    if tag == "floats":
        return np.frombuffer(values, "<f8").astype(np.float64)
    if tag == "consist":
        kinds, order = values
        return tuple(kinds[number] for number in order)
    if tag == "levers":
        return migration.lever_history(*values)
    kind = _ROWS[tag][0]
    fields = dict(zip(STORED[kind][1], values, strict=False))
    if kind is advice.Advice:
        fields["status"] = advice.Status(fields["status"])
    if kind is Checkpoint and isinstance(fields.get("learnt"), tuple):
        fields["learnt"] = migration.learnt(fields["learnt"])
    return kind(**fields)
