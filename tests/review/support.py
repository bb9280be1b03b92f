"""A short line, a run on it whose energy is known in closed form, and ways to record that run."""

import numpy as np

from das.model import geodesy

NAMES = ("Stn [/b]", "Up [Main]", "<script>", "=1+1")
METRES_PER_DEG = float(geodesy.metres_per_degree(0.0)[1])
LINE = "distance_m,elevation_m,speed_limit_kmh,lat,lon,name\n" + "".join(
    f"{at_m},100,90,{at_m / METRES_PER_DEG:.8f},20,{name}\n"
    for at_m, name in zip((0, 1500, 3000, 4500, 6000), ("", *NAMES), strict=True)
)

# 100 t with 2 kN of resistance. Each notch is 10 kN either way.
TRAIN = """\
format = 1
name = "Test unit"
max_speed_kmh = 120
rotary = 1.0
consist = [{ vehicle = "unit", count = 1 }]
[supply]
traction_efficiency = 0.8
regen_efficiency = 0.5
[vehicles.unit]
tare_t = 100
length_m = 20
air_brake_kn = 100
traction = { force_kn = 100 }
dynamic_brake = { force_kn = 100 }
resistance.coefficients = { a_kn = 2, b_kn_per_kmh = 0, c_kn_per_kmh2 = 0 }
"""
POWER_S, COAST_S, NOTCH = 50, 200, 5
TOP_MPS = 0.48 * POWER_S
BRAKE_MPS = TOP_MPS - 0.02 * COAST_S
DRAWN_KWH = 50e3 * TOP_MPS**2 / (2 * 0.48) / 0.8 / 3.6e6
REGEN_KWH = 50e3 * BRAKE_MPS**2 / (2 * 0.52) * 0.5 / 3.6e6
RUN_S = POWER_S + COAST_S + BRAKE_MPS / 0.52


def run():
    """Each second's time, place, speed and notch: rest, power, coast, brake and rest again."""
    time_s = np.arange(-5.0, RUN_S + 5)
    turns_s = (0, POWER_S, POWER_S + COAST_S, RUN_S)
    speed_mps = np.interp(time_s, turns_s, (0, TOP_MPS, BRAKE_MPS, 0))
    at_m = np.append(0, np.cumsum((speed_mps[1:] + speed_mps[:-1]) / 2))
    notch = np.array([0, NOTCH, 0, -NOTCH, 0])[np.searchsorted(turns_s, time_s, "right")]
    return time_s - time_s[0], at_m, speed_mps, notch


def export_rows():
    """In the form that `tests.files.forms` saves."""
    header = ["time|s", "distance|m", "speed|km/h", "throttle"]
    return [header, *([t, round(x, 1), round(v * 3.6, 2), n] for t, x, v, n in samples())]


def samples():
    return zip(*(column.tolist() for column in run()), strict=True)


def gpx(every=1, noise_m=0.0):
    random = np.random.default_rng(1)
    points = (
        f'<trkpt lat="{random.normal(x, noise_m) / METRES_PER_DEG:.8f}" lon="20">'
        f"<time>2026-03-14T08:{t // 60:02.0f}:{t % 60:02.0f}Z</time></trkpt>"
        for t, x, _, _ in list(samples())[::every]
    )
    return f'<gpx version="1.1"><trk><trkseg>{"".join(points)}</trkseg></trk></gpx>'


def table(header, row):
    return "\n".join([header, *(row(*sample) for sample in samples())]) + "\n"
