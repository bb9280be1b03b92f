"""The supply's limits. SFERA gives currents and voltages, and has no word for a neutral section."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from das.formats.sfera.document import Node
from das.formats.sfera.path import Path, signals
from das.formats.sfera.stretches import Stretch, areas, characteristic, edges_m, lowest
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
    def read(cls, path: Path, times_posix_s: tuple[float, float]) -> "SupplyStretches":
        """A temporary limit holds throughout, if it is in force at any time between those two."""

        def volts(node: Node) -> float:
            return node.number("voltageValue", 0, MAX_VOLTAGE_V, math.nan)

        def amperes(node: Node) -> float:
            return node.number("maxCurValue", 0, MAX_CURRENT_A)

        def temporary(name: str) -> Iterator[tuple[float, float, Node]]:
            for segment in path:
                for node in segment.reference.all("TemporaryConstraints"):
                    over = (node.posix_s("endTime") or math.inf) < times_posix_s[0]
                    to_come = (node.posix_s("startTime") or -math.inf) > times_posix_s[1]
                    if (child := node.first(name)) and not over and not to_come:
                        yield *segment.span_m(node), child

        def currents(name: str) -> list[Stretch]:
            return [Stretch(a, b, amperes(node)) for a, b, node in temporary(name)]

        sagging = [Stretch(a, b, volts(v)) for a, b, v in temporary("EstimatedVoltageConstraint")]
        no_regen = areas(path, "SwitchOffRegenerativeBrakeArea", lambda _: 0.0)
        return cls(
            list(characteristic(path, "RatedVoltage", volts)),
            [*characteristic(path, "EstimatedVoltage", volts), *sagging],
            [
                *characteristic(path, "CurrentLimitation", amperes),
                *currents("TractionTotalCurrent"),
            ],
            [*no_regen, *currents("RegenerationTotalCurrent")],
            list(_switched_off(path)),
        )

    @property
    def edges_m(self) -> list[float]:
        return edges_m(self.rated_v + self.estimated_v + self.traction_a + self.regen_a + self.dead)

    def on_rows(self, rows_m: Floats, doubts: list[str]) -> tuple[Floats | None, Floats | None]:
        """The most power that the line gives, and takes. None where it sets no limit at all."""
        rated_v, estimated_v = lowest(self.rated_v, rows_m), lowest(self.estimated_v, rows_m)
        volts = np.where(np.isnan(estimated_v), rated_v, estimated_v)
        dead = (rated_v == 0) | (volts == 0) | (lowest(self.dead, rows_m) == 0)
        amperes = np.array([lowest(self.traction_a, rows_m), lowest(self.regen_a, rows_m)])
        if (np.isnan(volts) & (amperes > 0)).any():
            doubts.append("a limit on the current is left out, since no voltage is given there")
        watts = np.where(dead | (amperes == 0), 0.0, volts * amperes)
        watts[np.isnan(watts)] = np.inf
        return (None, None) if np.isinf(watts).all() else (watts[0], watts[1])


def _switched_off(path: Path) -> Iterator[Stretch]:
    both = signals(path, temporary=False) + signals(path, temporary=True)
    orders = [(signal, _order(signal.node)) for signal in sorted(both, key=lambda s: s.from_m)]
    for number, (signal, order) in enumerate(orders):
        if order in _RESTORED_BY:
            ons_m = (on.from_m for on, said in orders[number:] if said == _RESTORED_BY[order])
            yield Stretch(signal.from_m, min(signal.to_m, next(ons_m, path[-1].end_m)), 0.0)


def _order(signal: Node) -> str:
    if signal.word("temporarySignalConstraintType") == "CancelledSignal":
        return ""
    if constraint := signal.first("SignalInformation/PowerConstraint"):
        return constraint.word("powerConstraintInstruction")
    if transition := signal.first("SignalInformation/TractionTypeTransition"):
        powerless = next(transition.within("Powerless"), None)
        return "Powerless" if powerless and powerless.text not in ("false", "0") else "Powered"
    return ""
