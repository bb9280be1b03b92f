"""The handling rules of the air brake, which hold for advice and plans alike."""

from das.model.train import AirBrake
from das.model.units import KMH


def broken_rule(
    brake: AirBrake, held: float, air: float, recharged: bool, speed_mps: float
) -> str | None:
    """Why the handle may not go from `held` to `air`; None if it may.

    `speed_mps` is the lowest that a moving train may have by then, and zero for one that stands.
    """
    if air == held:
        return None
    if air == 0:
        too_slow = 0 < speed_mps < brake.release_above_mps
        return f"no release below {brake.release_above_mps / KMH:.0f} km/h" if too_slow else None
    if held == 0 and not recharged:
        return "the air has not recharged"
    if air < brake.minimum - 1e-3:  # handle places are rounded to a thousandth
        return "less than the least application"
    return "the air cannot be eased" if air < held and not brake.graduated else None
