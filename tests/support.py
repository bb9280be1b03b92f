"""Small lines and trains whose runs can be worked out by hand."""

from dataclasses import replace

import numpy as np

from das.compiled import KERNELS
from das.compiled.signatures import signature_of
from das.model.forces import applied_force_n
from das.model.limits import train_limits
from das.model.route import Route
from das.model.train import Train
from das.model.trip import Conditions
from das.model.units import KM, KMH
from das.model.vehicle import Davis, EffortCurve, Vehicle


def line(grades, limits=((0, 72),), stops_km=(), radius_m=np.inf):
    """`grades` are (to km, per mille), and `limits` (from km, km/h). It runs due north."""
    ends_m = np.array([0, *(km * KM for km, _ in grades)])
    heights_m = np.append(0, np.cumsum(np.diff(ends_m) * [grade / 1000 for _, grade in grades]))
    from_m = np.array([km * KM for km, _ in limits])
    at_m = np.union1d(ends_m, from_m)
    limit_mps = np.array([kmh * KMH for _, kmh in limits])[from_m.searchsorted(at_m, "right") - 1]
    return Route(
        "test line",
        at_m,
        np.interp(at_m, ends_m, heights_m),
        limit_mps,
        np.full(len(at_m), 1 / radius_m),
        lat_deg=at_m / 110_574,
        lon_deg=np.full(len(at_m), 30.0),
        stops_m=tuple(km * KM for km in stops_km),
    )


def point_train(pull_n=50e3, air_n=100e3, dynamic_n=0.0, davis=(0, 0, 0), length_m=0.0, **rest):
    """100 t with constant forces."""
    dynamic = EffortCurve((0.0,), (dynamic_n,)) if dynamic_n else None
    traction = EffortCurve((0.0,), (pull_n,))
    unit = Vehicle("unit", 100e3, length_m, Davis(*davis), air_n, traction, dynamic)
    return replace(Train("unit", (unit,), 50.0), **rest)


def assert_possible(run, route, train, conditions=Conditions(), excess=0.02):
    """Never over a limit, and never a force that the train lacks."""
    at_m, speed_mps = run.profile.distance_m, run.profile.speed_mps
    assert (np.diff(at_m) > 0).all()
    limits = train_limits(route, train, conditions)
    probes_m = np.union1d(at_m, limits.from_m[1:].clip(at_m[0], at_m[-1]))
    lowest_mps = np.minimum(limits.along(probes_m - 0.01), limits.along(probes_m + 0.01))
    assert (np.sqrt(np.interp(probes_m, at_m, speed_mps**2)) <= lowest_mps + 0.01).all()
    force_n = applied_force_n(route, train, at_m, speed_mps, conditions.head_wind_mps)
    mean_mps = (speed_mps[1:] + speed_mps[:-1]) / 2
    pull_n, hold_n = train.traction_n(mean_mps), train.dynamic_brake_n(mean_mps) + train.air_brake_n
    assert (force_n <= pull_n + excess * pull_n.max()).all()
    assert (-force_n <= hold_n + excess * hold_n.max()).all()


COMPILED_BEFORE = {}  # for each kernel, how many signatures it had when the test began


def compiled_unforeseen():
    """Each argument that this test has given a kernel as another type than its annotation's."""
    return [
        f"{each.__name__}: {place} is {ours}, not {declared}"
        for each in KERNELS
        for given in each.signatures[COMPILED_BEFORE.get(each, 0) :]
        for place, ours, declared in _differences("argument", given, signature_of(each.py_func))
    ]


def _differences(place, given, declared):
    names = getattr(given, "fields", range(len(given)))
    for name, ours, its in zip(names, given, declared, strict=True):
        if hasattr(ours, "instance_class"):
            yield from _differences(ours.instance_class.__name__, ours, its)
        elif ours != its:
            yield f"{place} {name}", ours, its


def speed_at(run, km):
    return float(np.interp(km * KM, run.profile.distance_m, run.profile.speed_mps))
