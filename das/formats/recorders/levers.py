"""A recorder's throttle, dynamic brake and brake pipe, as the levers of a train."""

import math

import numpy as np
from numpy.typing import NDArray

from das.formats.tables.columns import Column
from das.formats.tables.measures import measure
from das.formats.tables.numbers import read_numbers
from das.formats.tables.table import Table
from das.model.train import Train
from das.model.units import PSI, Floats

# Full service takes 26 psi from a pipe charged to 90 (AAR), or 1.5 bar from 5 (UIC).
FULL_SERVICE_DROP = 0.29
LEAST_DROP = 0.03  # half the least application: a smaller change is leakage or the gauge
CHARGED_PERCENTILE = 98  # not the highest reading, which may be an overcharge

_UNSTATED = math.nan  # the brake is on, but not how far
_PERCENT = {"percent pct": 0.01}
_LEVER = measure({"notch notches step position pos": 1.0, **_PERCENT})
_IDLE = dict.fromkeys(("id", "idl", "idle", "i", "li", "lowidle", "off", "stop", "coast"), 0.0)
_SET_UP = dict.fromkeys(("su", "setup", "dbsetup"), 0.0)
_POWER, _BRAKE = ("t", "n", "p", "r", "run", "notch", "power"), ("d", "db", "dyn", "dynamic", "b")
_PRESSURE = measure({"psi psig": PSI, "kPa": 1e3, "bar": 1e5, "kg/cm2": 98066.5})


def _numbered(codes: tuple[str, ...], sign: int) -> dict[str, float]:
    return {f"{code}{notch}": sign * notch for code in codes for notch in range(33)}


LEVER_COLUMNS = (
    Column(
        "throttle",
        "notch thr thrtl throt tp power-notch master-controller",
        _LEVER,
        meanings=_IDLE
        | _SET_UP
        | dict.fromkeys(_BRAKE, _UNSTATED)
        | _numbered(_POWER, 1)
        | _numbered(_BRAKE, -1),
    ),
    Column(
        "dynamic",
        "dynamic-brake dyn-brake dyn-brk dyn db dynamic-braking",
        _LEVER | measure({"amps amp A kN klb": 1.0}),
        meanings=_IDLE
        | _SET_UP
        | dict.fromkeys(("no", "n", "false"), 0.0)
        | dict.fromkeys(("on", "yes", "y", "true", *_BRAKE), _UNSTATED)
        | _numbered(_BRAKE, 1),
    ),
    Column("pipe", "brake-pipe brake-pipe-pressure bp bpp bp-pressure train-pipe", _PRESSURE),
    Column("air", "air-brake", measure({"share": 1.0, **_PERCENT})),
)
# Only the pipe's fall in proportion counts, so any unit will do for it.
USUAL_UNITS = {"throttle": "notch", "dynamic": "notch", "pipe": "psi", "air": "share"}


def read_notch(table: Table, train: Train) -> Floats:
    """Below zero in dynamic brake. NaN where it is not known, as when the code is a bare D."""
    notch = np.full(len(table), np.nan)
    if "throttle" in table:
        notch = _as_notches(table, "throttle", _held(table, "throttle"), train)
    if "dynamic" not in table:
        return notch
    level, unit = np.abs(_held(table, "dynamic")), table.unit("dynamic")
    if unit not in _LEVER.values() or np.isin(level, (0, 1)).all():  # a current, or on and off
        level[level > 0] = _UNSTATED
    braking = _as_notches(table, "dynamic", -level, train)
    given = np.maximum.accumulate(_given(table, "dynamic"))
    return np.where((braking == 0) | ~given | (notch > 0), notch, braking)


def read_air_brake(table: Table) -> Floats:
    """As a share of full service."""
    if "air" in table:
        share = _held(table, "air")
        cause = "is no share of full service; give --unit air=percent, or --column pipe=HEADER"
        table.require("air", ~((share < 0) | (share > 1)), cause)
        return share
    pipe_pa = _held(table, "pipe") if "pipe" in table else np.full(len(table), np.nan)
    if not (pipe_pa > 0).any():
        return np.full(len(table), np.nan)
    drop = 1 - pipe_pa / np.percentile(pipe_pa[pipe_pa > 0], CHARGED_PERCENTILE)
    return (_while_applied(drop) / FULL_SERVICE_DROP).clip(0, 1)


def _while_applied(drop: Floats) -> Floats:
    """A rise in the pipe releases the brake, long before the pipe is charged again."""
    turn, on = 0.0, False  # `turn` is the furthest since the last change
    known, states = np.isfinite(drop), []
    for now in drop[known].tolist():
        if (turn - now if on else now - turn) > LEAST_DROP:
            on = not on
        turn = max(turn, now) if on else max(min(turn, now), 0.0)
        states.append(on)
    applied = drop.copy()
    applied[known] *= states
    return applied


def _held(table: Table, key: str) -> Floats:
    """A blank carries on, since many recorders write a lever only when it moves."""
    rows = np.arange(len(table)) * _given(table, key)
    return read_numbers(table, key)[np.maximum.accumulate(rows)]


def _given(table: Table, key: str) -> NDArray[np.bool_]:
    return np.fromiter(map(bool, table.cells[key]), bool)


def _as_notches(table: Table, key: str, lever: Floats, train: Train) -> Floats:
    notches, shares = train.notch_scale
    if table.unit(key) == _LEVER["percent"]:
        table.require(key, ~(np.abs(lever) > 1), "is over 100%")
        return np.interp(lever, shares, notches)
    cause = f"is beyond the notches of {train.name}; for a percentage give --unit {key}=percent"
    table.require(key, ~((lever < notches[0]) | (lever > notches[-1])), cause)
    return lever
