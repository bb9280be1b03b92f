"""Today's train, as a driver gives it: so many loads and empties of the cars that are filed."""

from dataclasses import astuple, dataclass, replace
from functools import cache

from das.model.train import Train
from das.model.vehicle import Davis, Vehicle

# A mass or a length further than this from what the cars account for is a slip of the finger.
MOST_UNACCOUNTED = 0.25
LEAST_SHARE = 1e-3  # of a dead group's effort, since the couplers' sums divide by it


@dataclass(frozen=True)
class Consist:
    loads: int
    empties: int
    trailing_kg: float  # of the cars alone
    length_m: float  # of the whole train


@dataclass(frozen=True)
class Stock:
    """A train as it is filed, and the same one empty. With no load filed, the two are one."""

    loaded: Train
    empty: Train

    @property
    def has_cars(self) -> bool:
        return self.loaded.locomotives < len(self.loaded.vehicles)

    @property
    def has_load(self) -> bool:
        return self.loaded.mass_kg > self.empty.mass_kg

    def consist_of(self, train: Train) -> Consist:
        pairs = zip(self.empty.vehicles, self.loaded.vehicles, strict=True)
        tare_kg = {one.name: one.mass_kg for one, full in pairs if full.mass_kg > one.mass_kg}
        cars = [each for each in train.vehicles if not each.powered]
        empties = sum(
            each.mass_kg <= (1 + MOST_UNACCOUNTED) * tare_kg.get(each.name, 0.0) for each in cars
        )
        trailing_kg = train.mass_kg - train.powered_mass_kg
        return Consist(len(cars) - empties, empties, trailing_kg, train.length_m)

    def usual(self, loads: int, empties: int, share: float = 1.0) -> Consist:
        """With that share of its filed load in each loaded car."""
        train = self._marshalled(loads, empties, share)
        return Consist(loads, empties, train.mass_kg - train.powered_mass_kg, train.length_m)

    def bounds(self, loads: int, empties: int) -> tuple[Consist, Consist]:
        """The least and the most that such a train can be believed to weigh and measure."""
        light, full = self.usual(loads, empties, 0.0), self.usual(loads, empties)
        spare_m = MOST_UNACCOUNTED * (full.length_m - self.usual(0, 0).length_m)
        less, more = 1 - MOST_UNACCOUNTED, 1 + MOST_UNACCOUNTED
        return (
            Consist(loads, empties, less * light.trailing_kg, full.length_m - spare_m),
            Consist(loads, empties, more * full.trailing_kg, full.length_m + spare_m),
        )

    def made_up(self, consist: Consist) -> Train:
        """The loads take up the mass as far as they can, and every car shares what is left."""
        counts = consist.loads, consist.empties
        light, full = self.usual(*counts, 0.0), self.usual(*counts)
        if not sum(counts):
            return self._marshalled(*counts, 1.0)
        payload_kg = max(full.trailing_kg - light.trailing_kg, 1.0)
        share = min(max((consist.trailing_kg - light.trailing_kg) / payload_kg, 0.0), 1.0)
        heavier = consist.trailing_kg / self.usual(*counts, share).trailing_kg
        engines_m = self.usual(0, 0).length_m
        longer = (consist.length_m - engines_m) / max(full.length_m - engines_m, 1e-9)
        return self._marshalled(*counts, share, heavier, longer)

    def _marshalled(
        self, loads: int, empties: int, share: float, heavier: float = 1.0, longer: float = 1.0
    ) -> Train:
        """The loads go ahead of the empties, and each rake keeps its share of the cars."""
        filed, cars = self.loaded.vehicles, loads + empties
        filed_cars, passed, placed = len(filed) - self.loaded.locomotives, 0, 0
        vehicles: list[Vehicle] = []
        kind = cache(_car)  # a train's sums go by the identity of its vehicles
        for empty, loaded in zip(self.empty.vehicles, filed, strict=True):
            if loaded.powered:
                vehicles.append(loaded)
                continue
            passed += 1
            while placed < round(passed * cars / filed_cars):
                vehicles.append(kind(empty, loaded, share * (placed < loads), heavier, longer))
                placed += 1
        return replace(self.loaded, vehicles=tuple(vehicles))


def _car(empty: Vehicle, loaded: Vehicle, share: float, heavier: float, longer: float) -> Vehicle:
    """Mass, resistance and brake are each linear in the load."""

    def between(low: float, high: float) -> float:
        return low + share * (high - low)

    a, b, c = map(between, astuple(empty.resistance), astuple(loaded.resistance))
    return replace(
        loaded,
        mass_kg=between(empty.mass_kg, loaded.mass_kg) * heavier,
        length_m=loaded.length_m * longer,
        resistance=Davis(a * heavier, b * heavier, c),
        air_brake_n=between(empty.air_brake_n, loaded.air_brake_n),
    )


def with_groups_working(train: Train, working: tuple[int, ...]) -> Train:
    """The train with its whole effort moved to where the working locomotives are.

    How much of that effort is left is for `Conditions.working_locomotives` to say.
    """
    if len(working) != len(train.groups):
        return train
    vehicles, overall = list(train.vehicles), sum(working) / train.locomotives
    for group, count in zip(train.groups, working, strict=True):
        share = max(count / len(group), LEAST_SHARE) / overall
        scaled = train.with_effort(share, share).vehicles
        vehicles[group.start : group.stop] = scaled[group.start : group.stop]
    return replace(train, vehicles=tuple(vehicles))
