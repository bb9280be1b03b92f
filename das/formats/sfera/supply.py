"""The supply's limits. SFERA gives currents and voltages, and has no word for a neutral section."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from das.formats.sfera.caveats import Caveats
from das.formats.sfera.document import Node, Period
from das.formats.sfera.path import Segments
from das.formats.sfera.signals import Signal, Signals
from das.formats.sfera.stretches import Stretch, areas, constraints, edges_m, lowest, steps, valued
from das.model.units import Floats

MAX_VOLTAGE_V = 100e3
MAX_CURRENT_A = 1e6
# Each order that cuts the power, with the one that restores it.
_RESTORED_BY = {
    "Main_Switch_Off": "Main_Switch_On",
    "Pantograph_Down": "Pantograph_Up",
    "Traction_Off": "Traction_On",
    "Powerless": "Powered",
}


@dataclass(frozen=True)
class SupplyStretches:
    rated_v: list[Stretch]
    estimated_v: list[Stretch]
    traction_a: list[Stretch]
    regen_a: list[Stretch]
    dead: list[Stretch]

    @classmethod
    def read(
        cls, path: Segments, signals: Signals, run: Period, caveats: Caveats
    ) -> "SupplyStretches":
        """A temporary limit holds throughout, if it is in force at any time of the run."""

        def volts(node: Node) -> float:
            return node.number("voltageValue", 0, MAX_VOLTAGE_V, math.nan)

        def amperes(node: Node) -> float:
            return node.number("maxCurValue", 0, MAX_CURRENT_A)

        def permanent(name: str, value: Callable[[Node], float]) -> list[Stretch]:
            return valued(steps(path, name, caveats), value)

        def temporary(name: str, value: Callable[[Node], float]) -> list[Stretch]:
            found = constraints(path, name, run, caveats)
            return valued(found, lambda node: min(map(value, node.all(name))))

        no_regen = valued(areas(path, "SwitchOffRegenerativeBrakeArea", caveats), lambda _: 0.0)
        return cls(
            permanent("RatedVoltage", volts),
            permanent("EstimatedVoltage", volts) + temporary("EstimatedVoltageConstraint", volts),
            permanent("CurrentLimitation", amperes) + temporary("TractionTotalCurrent", amperes),
            no_regen + temporary("RegenerationTotalCurrent", amperes),
            [
                stretch
                for in_order in signals.during(run)
                for stretch in _switched_off(in_order, path[-1].end_m, caveats)
            ],
        )

    @property
    def edges_m(self) -> list[float]:
        return edges_m(self.rated_v + self.estimated_v + self.traction_a + self.regen_a + self.dead)

    def on_rows(self, rows_m: Floats, caveats: Caveats) -> tuple[Floats | None, Floats | None]:
        """The most power that the line gives, and takes. None where it sets no limit at all."""
        rated_v, estimated_v = lowest(self.rated_v, rows_m), lowest(self.estimated_v, rows_m)
        volts = np.where(np.isnan(estimated_v), rated_v, estimated_v)
        dead = (rated_v == 0) | (volts == 0) | (lowest(self.dead, rows_m) == 0)
        amperes = np.array([lowest(self.traction_a, rows_m), lowest(self.regen_a, rows_m)])
        if (np.isnan(volts) & (amperes > 0)).any():
            caveats.add("a limit on the current is left out, since no voltage is given there")
        watts = np.where(dead | (amperes == 0), 0.0, volts * amperes)
        watts[np.isnan(watts)] = np.inf
        return (None, None) if np.isinf(watts).all() else (watts[0], watts[1])


def _switched_off(in_order: list[Signal], end_m: float, caveats: Caveats) -> Iterator[Stretch]:
    orders = [(signal, order) for signal in in_order if (order := _order(signal))]
    for number, (signal, order) in enumerate(orders):
        if order in _RESTORED_BY:
            ons = (on for on, said in orders[number:] if said == _RESTORED_BY[order])
            on_m = next((on.from_m for on in ons if on.can_end(signal)), math.inf)
            if math.isinf(to_m := min(signal.to_m, on_m)):
                caveats.add("the power is cut off, and nothing surely restores it", signal.node)
            yield Stretch(signal.from_m, min(to_m, end_m), 0.0)


def _order(signal: Signal) -> str:
    if constraint := signal.says("PowerConstraint"):
        known = (*_RESTORED_BY, *_RESTORED_BY.values(), "HVAC_Off", "HVAC_On")
        return constraint.choice("powerConstraintInstruction", known)
    if transition := signal.says("TractionTypeTransition"):
        # Only an electric train needs a supply, and it has no other power to change to.
        told = transition.first("TractionTypeTransitionElectric") or transition
        dead = (node for name in ("Powerless", "Self-Propelled") for node in told.within(name))
        return "Powerless" if any(not node.denies for node in dead) else "Powered"
    return ""
