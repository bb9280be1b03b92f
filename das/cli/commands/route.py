"""`das route`: make a route of a survey, a map or GPS tracks, or look at one."""

import argparse
import re
import sys
from pathlib import Path

import numpy as np

from das.cli import text_chart
from das.cli.progress import working
from das.errors import InputError
from das.flags import options as flags
from das.formats.output import spare_inputs
from das.formats.routes.loading import write_route
from das.formats.routes.oddities import grades, oddities
from das.formats.sizes import MAX_SPEED_MPS
from das.model.route import Route
from das.model.units import KM, KMH, Floats
from das.model.wording import METRIC
from das.review.words import TextTable

EXAMPLES = """\
examples:
  das route import survey.xlsx -o line.csv
  das route import trip.gpx -o back.csv --limit 60 --reverse
  das route import map.osm --via Mine --via Port --dem tiles -o line.csv
  das route import monday.gpx tuesday.gpx -o line.csv --limit 80
  das route show synthetic-coal-line --plot line.png
"""
MAX_SMOOTHING_M = 5000.0  # more would level whole hills
MOST_PLACES = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    jobs = parser.add_subparsers(dest="job", metavar="JOB", required=True)

    making = jobs.add_parser("import", help="make a route")
    # Or argparse would take a place south of the equator, such as -26.2,28.0, for a flag.
    making._negative_number_matcher = re.compile(r"-\.?\d")
    add = making.add_argument
    add("file", nargs="+", metavar="FILE", help="a survey, a map, a GPS track, or several runs")
    add("-o", "--output", required=True, type=Path, metavar="ROUTE", help="the CSV to write")
    add(
        "--via",
        action="append",
        default=[],
        metavar="PLACE",
        help="a name or LAT,LON in a map: the start, any places on the way, and the end",
    )
    add("--freight", action="store_true", help="keep to a map's limits for freight trains too")
    add("--trip", metavar="ID", help="which trip's shape, of a GTFS feed")
    add(
        "--dem",
        action="append",
        default=[],
        metavar="FILE",
        help="heights from an SRTM tile, a GeoTIFF or a folder of them; may be repeated",
    )
    add("--limit", type=_limit, metavar="KMH", help="a speed limit for the whole line")
    add("--limits", metavar="FILE", help="a table of limits, each with its from and to")
    add("--smooth", type=_smoothing, metavar="M", help="the reach of smoothing; 0 for none")
    add("--from", dest="start", type=flags.finite, metavar="KM", help="crop, by the file's posts")
    add("--to", dest="end", type=flags.finite, metavar="KM", help="crop, by the file's posts")
    add("--reverse", action="store_true", help="run the other way")
    add("--credit", default="", metavar="TEXT", help="a credit that the data's source asks for")
    add(
        "--plot",
        type=Path,
        metavar="FILE",
        help="a .png, .svg or .pdf, with the map's other tracks",
    )
    flags.add_table_flags(making)

    showing = jobs.add_parser("show", help="plot a route, and warn of doubtful grades")
    flags.add_route(showing)
    showing.add_argument(
        "--plot", type=Path, metavar="FILE", help="a .png, .svg or .pdf, with a map"
    )


def run(options: argparse.Namespace) -> int:
    route = _import(options) if options.job == "import" else _show(options)
    sys.stdout.flush()
    for oddity in oddities(route):
        print(f"doubtful: {oddity}", file=sys.stderr)
    return 0


def _import(options: argparse.Namespace) -> Route:
    from das.formats.survey.importing import Recipe, finished_survey

    if options.output.suffix.lower() in (".xlsx", ".json", ".gpx", ".geojson"):
        raise InputError(f"a route is written as CSV, so it cannot be named {options.output}")
    for output in (options.output, options.plot):
        spare_inputs(output, (*options.file, options.limits, *options.dem))
    from_m, to_m = (None if km is None else km * KM for km in (options.start, options.end))
    recipe = Recipe(
        *(options.smooth, options.limit, options.limits, from_m, to_m, options.reverse),
        trip=options.trip,
        via=tuple(options.via),
        freight=options.freight,
        dem=tuple(options.dem),
        credit=options.credit,
    )
    with working(f"importing {options.file[0]}"):
        survey = finished_survey(options.file, recipe, flags.hints_from(options))
        _draw(survey.route, options.plot, survey.surroundings_deg)
        write_route(options.output, survey.route)
    remarks = (f"  {remark}" for remark in survey.remarks)
    print(_figures(survey.route, f"Wrote {options.output}"), *remarks, sep="\n")
    return survey.route


def _draw(route: Route, path: Path | None, surroundings_deg: Floats | None = None) -> None:
    if path:
        from das.review.plots.route import route_figure
        from das.review.plots.style import save

        save(route_figure(route, surroundings_deg), path)


def _show(options: argparse.Namespace) -> Route:
    with working(f"reading {options.route}"):
        route = flags.route_from(options)
    _draw(route, options.plot)
    parts = [_figures(route, route.name), _plot(route)]
    places = [(f"{route.post_km(p.position_m):z.2f}", p.name) for p in route.places[:MOST_PLACES]]
    if places:
        title = "Places" if len(places) == len(route.places) else f"The first {len(places)} places"
        parts.append(TextTable(title, ("km", ""), places, figures=(0,)).text())
    print(*parts, sep="\n\n")
    return route


def _figures(route: Route, title: str) -> str:
    height_m, per_mille, kmh = route.elevation_m, grades(route) * KM, route.limit_mps[:-1] / KMH
    tightest = route.curvature_per_m[:-1].max()
    rows = [
        ("Length", f"{route.length_m / KM:,.2f} km, {METRIC.stretch(route, 0, route.length_m)}"),
        ("Height", f"{height_m[0]:z.0f} m at the start, {height_m[-1]:z.0f} m at the end"),
        ("Grades", f"{per_mille.min():+z.1f} to {per_mille.max():+z.1f} per mille"),
        (
            "Limits",
            " to ".join(dict.fromkeys(f"{v:.0f}" for v in (kmh.min(), kmh.max()))) + " km/h",
        ),
        ("Curves", f"down to a radius of {1 / tightest:,.0f} m" if tightest else "none"),
        ("Coordinates", "none, so GPS cannot place a train" if route.lat_deg is None else "yes"),
    ]
    if route.grade_doubt:
        doubt = "up to " * (route.doubt_share is not None) + f"{route.grade_doubt * KM:.1f}"
        rows.insert(3, ("Doubt", f"{doubt} per mille of grade, one sigma"))
    if route.credit:
        rows.append(("Credit", route.credit))
    return TextTable(title, (), rows).text()


def _plot(route: Route) -> str:
    """Each column shows its steepest grade and its lowest limit, so that neither can hide."""
    at_m = text_chart.columns(0, route.length_m)
    firsts, lasts = (route.distance_m.searchsorted(at_m + side * at_m[0]) for side in (-1, 1))
    spans = [slice(max(first - 1, 0), last) for first, last in zip(firsts, lasts, strict=True)]
    per_mille = grades(route) * KM
    steepest = np.array([per_mille[span][np.abs(per_mille[span]).argmax()] for span in spans])
    lowest_kmh = np.array([route.limit_mps[:-1][span].min() / KMH for span in spans])
    height_m = np.interp(at_m, route.distance_m, route.elevation_m)
    panels = (
        text_chart.panel("Height, m", height_m, 8, floor=float(height_m.min())),
        text_chart.panel("Grade, per mille", steepest, 7),
        text_chart.panel("Limit, km/h", lowest_kmh, 5),
    )
    return "\n".join((*panels, text_chart.axis(at_m, "km", route.post_km)))


def _limit(text: str) -> float:
    if not KMH <= (value := flags.finite(text) * KMH) <= MAX_SPEED_MPS:
        raise argparse.ArgumentTypeError(f"{text} is not 1 to {MAX_SPEED_MPS / KMH:g} km/h")
    return value


def _smoothing(text: str) -> float:
    if (value := flags.not_negative(text)) > MAX_SMOOTHING_M:
        raise argparse.ArgumentTypeError(f"{text} m is over {MAX_SMOOTHING_M:g}")
    return value
