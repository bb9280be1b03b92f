"""The truth of one day: how the line, the train and the weather differ from their files."""

from dataclasses import fields, replace
from functools import lru_cache

import numpy as np

from das.model.route import Route
from das.model.train import Train
from das.model.units import Floats
from firmware_sim.settings import Settings

# One standard deviation of each true value over its file's. All are assumed.
SPREADS = {
    "mass_ratio": 0.06,
    "drag_ratio": 0.2,
    "pull_ratio": 0.06,
    "hold_ratio": 0.06,
    "air_ratio": 0.15,
}
MOST_SIGMAS = 2.0  # a train further from its file than this is an incident, not a working day
SURVEY_ERROR_M, SURVEY_SPAN_M = 0.4, 600.0
WIND_MPS, GUST_MPS, GUST_SPAN_M = 3.5, 2.0, 8000.0
FIX_AGE_S = (0.3, 0.8)
FIX_NOISE_M, FIX_WANDER_M, SPEED_NOISE_MPS = 1.0, 4.0, 0.08
WHEEL_RATIO = (1.0, 1.03)  # from new to worn
USUAL_REACTION_S, SLOWEST_REACTION_S = 4.0, 10.0

ROW_M = 50.0  # fine enough to carry the survey's error
SLOPING = ("elevation_m", "lat_deg", "lon_deg", "post_m")  # the other columns hold to the next row
WAVES = 24  # enough for their sum to be nearly Gaussian


def working_day(settings: Settings) -> Settings:
    """These settings with the errors of an ordinary day, drawn from their seed."""
    random = np.random.default_rng([settings.seed, 3])

    def deviation(sigma: float) -> float:
        return sigma * min(max(random.normal(), -MOST_SIGMAS), MOST_SIGMAS)

    ratios = {name: getattr(settings, name) * (1 + deviation(s)) for name, s in SPREADS.items()}
    wind_mps = settings.conditions.head_wind_mps + deviation(WIND_MPS)
    return replace(
        settings,
        **ratios,
        conditions=replace(settings.conditions, head_wind_mps=wind_mps),
        survey_error_m=SURVEY_ERROR_M,
        gust_mps=GUST_MPS,
        wheel_ratio=random.uniform(*WHEEL_RATIO),
        reaction_s=USUAL_REACTION_S if settings.reaction_s is None else settings.reaction_s,
        slowest_s=settings.slowest_s or SLOWEST_REACTION_S,
        faults=replace(
            settings.faults,
            noise_m=FIX_NOISE_M,
            wander_m=FIX_WANDER_M,
            speed_noise_mps=SPEED_NOISE_MPS,
            fix_age_s=random.uniform(*FIX_AGE_S),
        ),
    )


def true_train(train: Train, settings: Settings) -> Train:
    efforts = settings.pull_ratio, settings.hold_ratio, settings.air_ratio
    return train.scaled(settings.mass_ratio, settings.drag_ratio).with_effort(*efforts)


def true_route(route: Route, settings: Settings) -> Route:
    if not settings.survey_error_m:
        return route
    return _surveyed_amiss(route, settings.survey_error_m, settings.seed)


def head_wind_mps(at_m: Floats, settings: Settings) -> Floats:
    gusts_mps = settings.gust_mps * _waves(at_m, GUST_SPAN_M, [settings.seed, 5])
    return settings.conditions.head_wind_mps + gusts_mps


@lru_cache(maxsize=1)
def _surveyed_amiss(route: Route, error_m: float, seed: int) -> Route:
    at_m = np.union1d(route.distance_m, np.arange(0.0, route.length_m, ROW_M))
    row = route.distance_m.searchsorted(at_m, "right") - 1
    columns = {
        name: np.interp(at_m, route.distance_m, column) if name in SLOPING else column[row]
        for name in (field.name for field in fields(route))
        if isinstance(column := getattr(route, name), np.ndarray)
    }
    columns["distance_m"] = at_m
    columns["elevation_m"] += error_m * _waves(at_m, SURVEY_SPAN_M, [seed, 6])
    return replace(route, **columns)  # type: ignore[arg-type]


def _waves(at_m: Floats, span_m: float, seed: list[int]) -> Floats:
    """A smooth random function of unit variance, which forgets its value over about this span.

    It is a sum of cosines with random phases and wave numbers (the spectral method).
    """
    random = np.random.default_rng(seed)
    per_m, phases = random.normal(0, 1 / span_m, WAVES), random.uniform(0, 2 * np.pi, WAVES)
    waves = (np.cos(k * at_m + phase) for k, phase in zip(per_m, phases, strict=True))
    total: Floats = sum(waves, np.zeros_like(at_m)) * np.sqrt(2 / WAVES)
    return total
