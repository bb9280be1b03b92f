"""What must hold of the picture, whatever its design."""

import re
from dataclasses import replace

import pytest
from rich.cells import cell_len
from rich.color import Color, ColorSystem

from das.advice.advice import Change, Status
from das.advice.feed import Health
from das.hud.asking.questions import ask_lift
from das.hud.drawing import blocks, strokes
from das.hud.drawing.palette import DAY, NIGHT, Ink
from das.model.route import Place
from das.model.units import KMH, MPH
from das.model.wording import IMPERIAL
from tests.hud import scenes
from tests.hud.scenes import ADVISING, BRAKING, GPS_LOST, TRIP, canvas_of, text_of, view_of

SIZES = [(80, 24), (160, 48)]
VIEWS = [
    view_of(BRAKING),
    view_of(GPS_LOST),
    view_of(scenes.NO_PLAN, help=True),
    view_of(scenes.OVERSPEED),
    view_of(replace(scenes.SPEED_ONLY, overspeed=True, warning="stop overrun")),
    view_of(replace(scenes.DISPATCHED, guarded=True), scenes.ELECTRIFIED, scenes.CONNECTED),
    view_of(scenes.AT_STOP, playback=scenes.PLAYBACK),
    view_of(ADVISING, dialog=ask_lift(view_of(ADVISING))),
]
WITHHELD = [
    Status.NO_POSITION,
    Status.OFF_ROUTE,
    Status.WRONG_WAY,
    Status.NO_PLAN,
    Status.LINK_LOST,
]


def backgrounds(view, size=(80, 24)):
    return [cell[2] for row in canvas_of(view, size).cells for cell in row]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("name", ["Stn [/b]", "Up [Main]", "<script>", "=1+1", "東京 Ñ"])
def test_names_stay_text(name, size):
    points = tuple(replace(point, name=name) for point in TRIP.timetable.points)
    trip = replace(
        TRIP,
        route=replace(TRIP.route, name=name, places=(Place(13_100, name),)),
        timetable=replace(TRIP.timetable, points=points),
    )
    advice = replace(scenes.AT_STOP, position_m=12_000, reason=f"wait at {name}")
    advice = replace(advice, next_point=replace(ADVISING.next_point, name=name))
    text = text_of(view_of(advice, trip), size)
    for shown in (f"{name}, Coal", f"wait at {name}", f"↑{name}", f"STOP {name}", f"{name} in 9.5"):
        assert shown in text


def test_control_characters_in_a_name_never_reach_the_terminal():
    point = replace(ADVISING.next_point, name="Kl\x1b[2J\x07oof\u202e")
    assert "Kl[2Joof in 9.5 km" in text_of(view_of(replace(ADVISING, next_point=point)))


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("status", WITHHELD)
def test_withheld_advice_leaves_no_figure_but_the_energy(status, size):
    text = text_of(view_of(ADVISING.withheld(status, "a cause")), size)
    assert "NO ADVICE" in text and "a cause" in text
    assert re.findall(r"\d[\d,]*", text) == ["3,412", "268"]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("status", WITHHELD)
def test_advice_left_in_a_withheld_frame_is_not_shown(status, size):
    stale = replace(BRAKING, status=status)
    advised = "notch air_brake target_speed_mps next_change coupler_warning outlook"
    timed = "next_point destination late_s"
    clean = replace(stale, **dict.fromkeys(f"{advised} {timed}".split()))
    assert canvas_of(view_of(stale), size).cells == canvas_of(view_of(clean), size).cells


def test_an_overspeed_takes_over_even_from_the_help():
    view = view_of(scenes.OVERSPEED, help=True)
    assert backgrounds(view).count(DAY.alarm.back) > 80 * 24 / 3
    text = text_of(view)
    assert "OVERSPEED" in text and "AIR 25%" in text and "SIGNAL in 8.2 km" in text


@pytest.mark.parametrize("console", [False, True])
def test_every_size_draws_exactly_its_cells(console):
    sizes = [(0, 0), (1, 1), (9, 40), (200, 3), (26, 16), (40, 12), (79, 23), (110, 36), (240, 67)]
    for view in VIEWS:
        for width, height in sizes:
            rows = canvas_of(replace(view, console=console), (width, height)).cells
            assert [cell_len("".join(cell[0] for cell in row)) for row in rows] == [width] * height


@pytest.mark.parametrize("night", [False, True])
def test_the_console_gets_only_its_own_glyphs_and_colours(night):
    cells = {
        cell
        for view in VIEWS
        for size in SIZES
        for row in canvas_of(replace(view, console=True, night=night), size).cells
        for cell in row
    }
    assert {glyph for glyph, *_ in cells if not glyph.isascii()} <= set("█─│┐└┘┌═║←→↑↓")
    assert all(Color.parse(fore).number < 16 for _, fore, _, _ in cells)
    assert all(Color.parse(back).number < 8 for glyph, _, back, _ in cells if glyph != "█")
    assert all(fore != back for glyph, fore, back, _ in cells if glyph not in " █")


def luminance(colour):
    """WCAG 2's relative luminance."""
    shares = [part / 255 for part in Color.parse(colour).get_truecolor()]
    linear = [s / 12.92 if s <= 0.04045 else ((s + 0.055) / 1.055) ** 2.4 for s in shares]
    return sum(w * part for w, part in zip((0.2126, 0.7152, 0.0722), linear, strict=True))


@pytest.mark.parametrize("palette", [DAY, NIGHT])
def test_all_text_has_wcag_contrast(palette):
    for ink in (value for value in vars(palette).values() if isinstance(value, Ink)):
        dark, light = sorted(map(luminance, (ink.fore, ink.back or palette.panel.back)))
        assert (light + 0.05) / (dark + 0.05) >= 4.5, ink


@pytest.mark.parametrize("palette", [DAY, NIGHT])
def test_the_tiles_keep_distinct_colours_on_a_terminal_with_256(palette):
    tiles = ("power", "coast", "dynamic", "air", "target", "withheld", "alarm", "panel")
    colours = (Color.parse(getattr(palette, tile).back) for tile in tiles)
    assert len({colour.downgrade(ColorSystem.EIGHT_BIT).number for colour in colours}) == len(tiles)


@pytest.mark.parametrize("advice", [ADVISING, GPS_LOST])
def test_the_night_screen_says_the_same_with_a_fraction_of_the_light(advice):
    day, night = view_of(advice), view_of(advice, night=True)
    assert text_of(day).splitlines()[:-1] == text_of(night).splitlines()[:-1]
    assert sum(map(luminance, backgrounds(night))) < sum(map(luminance, backgrounds(day))) / 3


@pytest.mark.parametrize("console", [False, True])
@pytest.mark.parametrize(("notch", "air_brake"), [(10, 0), (0, 0), (-10, 0), (-10, 1), (0, 0.25)])
def test_every_action_and_a_fast_target_are_in_large_letters_at_80_columns(
    notch, air_brake, console
):
    advice = replace(ADVISING, notch=notch, air_brake=air_brake, limit_mps=160 * KMH)
    advice = replace(advice, target_speed_mps=158 * KMH, speed_mps=148 * KMH)
    middle_rows = "".join(text_of(view_of(advice, console=console)).splitlines()[2:5])
    assert "█" in middle_rows and not re.search(r"\w", middle_rows)


@pytest.mark.parametrize(
    ("font", "room"),
    [
        (blocks, (4, 5)),
        (blocks, (30, 10)),
        (strokes, (4, 3)),
        (strokes, (7, 5)),
        (strokes, (30, 10)),
    ],
)
def test_no_two_digits_look_alike(font, room):
    assert len({font.lettering(digit, *room) for digit in "0123456789"} - {()}) == 10


def test_the_longest_next_change_keeps_its_time_and_reason():
    change = Change(-10, 0.25, 1400, 95, "less braking needed")
    text = text_of(view_of(replace(ADVISING, next_change=change)))
    assert "AIR 25% + DYNAMIC 10  in 1.4 km (1 min 35 s): less braking needed" in text


def test_the_train_is_drawn_to_its_length():
    rows = canvas_of(view_of(ADVISING), (160, 48)).cells[32:42]
    cells = [(x, cell) for row in rows for x, cell in enumerate(row) if cell[0] not in " │║"]
    columns = {x for x, (_, fore, back, _) in cells if DAY.train in (fore, back)}
    scale = text_of(view_of(ADVISING), (160, 48)).splitlines()[43]
    columns_per_km = (scale.index("│120") - scale.index("│110")) / 10
    assert len(columns) == pytest.approx(2.5 * columns_per_km, abs=1)
    assert max(columns) == pytest.approx(scale.index("│112"), abs=1)


def test_faults_of_the_link_and_the_recorder_are_named():
    lost = ADVISING.withheld(Status.LINK_LOST, "receiver silent")
    text = text_of(view_of(lost, health=Health("receiver silent", "disk full")))
    for shown in ("GPS --", "LINK LOST: receiver silent", "REC FAULT", "RECORDER: disk full"):
        assert shown in text


def test_a_limit_is_rounded_down_and_the_target_never_shows_above_it():
    assert IMPERIAL.limit(80 * KMH) == "49"
    assert IMPERIAL.target(80 * KMH, 80 * KMH) == "49"
    assert IMPERIAL.limit(80.4 * KMH) == IMPERIAL.limit(50 * MPH) == "50"


def test_reckoning_on_a_route_without_coordinates_is_no_loss_of_gps():
    advice = replace(ADVISING, status=Status.DEAD_RECKONING, reckoning=True)
    unmapped = replace(TRIP, route=replace(TRIP.route, lat_deg=None, lon_deg=None))
    assert "GPS LOST" in text_of(view_of(advice))
    assert "GPS LOST" not in text_of(view_of(advice, unmapped))


@pytest.mark.parametrize("console", [False, True])
def test_the_limit_is_drawn_as_large_as_the_target(console):
    advice = replace(ADVISING, target_speed_mps=ADVISING.limit_mps)
    rows = [row.ljust(80) for row in text_of(view_of(advice, console=console)).splitlines()[2:7]]
    assert all(row[43:56] == row[56:69] and "█" in row[56:69] for row in rows)
