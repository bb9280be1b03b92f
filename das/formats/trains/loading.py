"""Loading a train: a TOML file, a TTOBench train, railtoolkit's rolling stock or a bundled name."""

import math
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path

from msgspec.structs import asdict

from das.errors import InputError
from das.formats.documents import is_json, parse_json, parse_toml
from das.formats.readers import is_railtoolkit
from das.formats.sizes import MAX_VEHICLES
from das.formats.source import Source, find_source
from das.formats.trains.catalogue import bundled_notches, read_kinds
from das.formats.trains.keys import FORMAT, AirBrakeKeys, Block, TrainKeys, VehicleKeys
from das.formats.trains.powertrains import read_powertrains
from das.formats.trains.ttobench import read_ttobench_train
from das.formats.trains.us_keys import checked_in_si
from das.formats.trains.vehicles import as_fitted, build_vehicle
from das.model.text import plain
from das.model.train import AirBrake, Handling, Supply, Train
from das.model.units import KMH, KN, KW
from das.model.vehicle import Loading

MAX_LOAD = 2.0  # a greater share is more likely a percentage, or tonnes
LONG_TRAIN_M = 450.0  # longer than any multiple unit, so most likely braked through a pipe


def load_train(
    name_or_path: str | Path, wagons: int | None = None, load: float | None = None
) -> Train:
    """Read and check a train.

    For today's train, `wagons` replaces the number of unpowered vehicles, and `load` is the share
    of its filed load that each vehicle carries: 0 is empty and 1 is as filed.
    """
    check_changes(wagons, load)
    source = find_source(name_or_path, "train")
    if is_railtoolkit(source):
        from das.formats.trains.railtoolkit import read_rolling_stock

        return _built(source, read_rolling_stock(source), wagons, load)
    if not is_json(source):
        return _built(source, _parse(source), wagons, load)
    if wagons is not None or load is not None:
        raise source.error("a TTOBench train has no wagons or load to change")
    return read_ttobench_train(source, parse_json(source))


def check_changes(wagons: int | None, load: float | None) -> None:
    if load is not None and not 0 <= load <= MAX_LOAD:
        raise InputError(f"the load is a share of the filed load, 0 to {MAX_LOAD:g}, not {load:g}")
    if wagons is not None and not 0 <= wagons <= MAX_VEHICLES:
        raise InputError(f"the number of wagons must be 0 to {MAX_VEHICLES:,}, not {wagons}")


def _built(source: Source, keys: TrainKeys, wagons: int | None, load: float | None) -> Train:
    kinds = read_kinds(source, keys)
    consist = _consist(source, keys.consist, kinds, wagons)
    if load not in (None, 1) and not any(kinds[name].load_t for name in consist):
        raise source.error("no vehicle has a load_t, so the load cannot be changed")
    share = 1.0 if load is None else load
    power_notches = _notches(source, keys.power_notches, "power_notches")
    used = {name: kinds[name] for name in consist}
    powertrains = read_powertrains(source, used, keys.supply, power_notches)
    built = {
        name: as_fitted(
            build_vehicle(source, name, kind, share, powertrains.get(name)), keys.fitted
        )
        for name, kind in kinds.items()
    }
    for name in (name for name, kind in kinds.items() if kind.load_t):
        ends = (build_vehicle(source, name, kinds[name], each, None) for each in (0.0, 1.0))
        built[name] = replace(built[name], loading=Loading(*ends))
    limits = keys.limits
    if limits.adhesion_wet > limits.adhesion_dry:
        raise source.error(f"limits.adhesion_wet ({limits.adhesion_wet}) is above adhesion_dry")
    train = Train(
        name=plain(keys.name) or source.stem,
        vehicles=tuple(built[name] for name in consist),
        max_speed_mps=keys.max_speed_kmh * KMH,
        rotary=keys.rotary,
        power_notches=power_notches,
        brake_notches=_notches(source, keys.brake_notches, "brake_notches"),
        supply=Supply(
            keys.supply.traction_efficiency,
            keys.supply.regen_efficiency,
            keys.supply.auxiliary_kw * KW,
            automatic_cut_off=keys.supply.automatic_cut_off,
        ),
        handling=Handling(**asdict(keys.handling)),
        air_brake=_air_brake(keys.air_brake or AirBrakeKeys()),
        adhesion_dry=limits.adhesion_dry,
        adhesion_wet=limits.adhesion_wet,
        max_acceleration_mps2=limits.acceleration_mps2 or math.inf,
        max_deceleration_mps2=limits.deceleration_mps2 or math.inf,
        max_draft_n=(limits.draft_kn or math.inf) * KN,
        max_buff_n=(limits.buff_kn or math.inf) * KN,
    )
    if not train.groups:
        raise source.error("no vehicle in the consist has traction")
    if not train.air_brake_n:
        raise source.error("no vehicle in the consist has an air_brake_kn")
    if keys.air_brake is None and train.length_m > LONG_TRAIN_M:
        source.warn(
            f"the train is {train.length_m:,.0f} m long and has no air_brake table, so its brake is"
            " taken to be electronic: prompt, graduated and never in need of a recharge"
        )
    return replace(train, supply=train.supply.summing(train.powertrains))


def _parse(source: Source) -> TrainKeys:
    document = parse_toml(source)
    version = document.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise source.error(f"format {version} needs a newer das; this one reads up to {FORMAT}")
    notches = bundled_notches(checked_in_si(source, document, TrainKeys))
    return checked_in_si(source, notches | document, TrainKeys)


def _consist(
    source: Source, blocks: list[Block], kinds: dict[str, VehicleKeys], wagons: int | None
) -> list[str]:
    """Each vehicle's type, from head to tail."""
    counts = [block.count for block in blocks]
    if wagons is not None:
        rakes = [at for at, block in enumerate(blocks) if kinds[block.vehicle].traction is None]
        if not rakes:
            raise source.error("every vehicle is powered, so there are no wagons to change")
        # Each rake keeps its share of the wagons. Rounding the running total keeps the sum exact.
        filed = list(accumulate((counts[at] for at in rakes), initial=0))
        today = [round(total * wagons / filed[-1]) for total in filed]
        for at, (before, after) in zip(rakes, pairwise(today), strict=True):
            counts[at] = after - before
    if sum(counts) > MAX_VEHICLES:
        raise source.error(f"{sum(counts):,} vehicles are over the limit of {MAX_VEHICLES:,}")
    return [b.vehicle for b, count in zip(blocks, counts, strict=True) for _ in range(count)]


def _notches(source: Source, notches: int | list[float], key: str) -> tuple[float, ...]:
    if isinstance(notches, int):
        return tuple(notch / notches for notch in range(1, notches + 1))
    if notches[-1] != 1 or any(later <= earlier for earlier, later in pairwise(notches)):
        raise source.error(f"{key}: each share must be above the one before, and the last 1")
    return tuple(notches)


def _air_brake(keys: AirBrakeKeys) -> AirBrake:
    fields = asdict(keys)
    return AirBrake(release_above_mps=fields.pop("release_above_kmh") * KMH, **fields)
