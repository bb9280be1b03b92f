"""From the motors' work to energy at the supply, fuel and money."""

from dataclasses import dataclass

import numpy as np

from das.model.powertrain import DIESEL_J_PER_L
from das.model.train import Train
from das.model.units import KWH, Floats


@dataclass(frozen=True)
class Tariff:
    """Prices in any one currency."""

    per_kwh: float = 0.0
    regen_per_kwh: float = 0.0  # the credit for energy given back
    per_litre: float = 0.0

    def cost(self, drawn_kwh: float, regen_kwh: float, fuel_l: float | None) -> float:
        if fuel_l is not None:
            return fuel_l * self.per_litre
        return drawn_kwh * self.per_kwh - regen_kwh * self.regen_per_kwh


def share_for(train: Train, motor_force_n: Floats, speed_mps: Floats) -> Floats:
    """The signed share of the effort curves that gives a force. Negative is dynamic braking."""
    pulling = motor_force_n > 0
    full_n = np.where(pulling, train.traction_n(speed_mps), train.dynamic_brake_n(speed_mps))
    share: Floats = motor_force_n / np.maximum(full_n, 1e-9)
    return share


def notch_for(train: Train, motor_force_n: Floats, speed_mps: Floats) -> Floats:
    """The notch, whole or not, that gives a force."""
    return notch_of_share(train, share_for(train, motor_force_n, speed_mps))


def notch_of_share(train: Train, share: Floats) -> Floats:
    """The notch, whole or not, that gives a signed share of the effort curves."""
    notches, shares = train.notch_scale
    return np.interp(share, shares, notches)


def notch_force_n(train: Train, notch: Floats, speed_mps: Floats) -> Floats:
    """The motors' force in a notch; negative in dynamic brake."""
    full_n = np.where(notch > 0, train.traction_n(speed_mps), train.dynamic_brake_n(speed_mps))
    force_n: Floats = np.interp(notch, *train.notch_scale) * full_n
    return force_n


def supply_j(
    train: Train,
    motor_force_n: Floats,
    speed_mps: Floats,
    duration_s: Floats,
    regen_w: Floats | float = np.inf,
) -> tuple[Floats, Floats]:
    """Energy drawn and regenerated over each interval. A diesel draws the heat of its fuel.

    `regen_w` is the most braking power at the wheel that earns a credit (see `das.model.supply`).
    """
    share = share_for(train, motor_force_n, speed_mps)
    return train.draw.energy_j(share, motor_force_n * speed_mps, duration_s, regen_w)


def idle_w(train: Train) -> float:
    """What the train draws while it stands or coasts."""
    return train.draw.idle_w


def fuel_l(train: Train, drawn_kwh: float) -> float | None:
    """The fuel behind an amount of drawn energy; None for an electric train."""
    return None if train.draw.wired else drawn_kwh * KWH / DIESEL_J_PER_L
