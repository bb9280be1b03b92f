"""Reports as one HTML page."""

from collections.abc import Iterator, Mapping, Sequence

from das.model.route import Place
from das.model.units import KMH
from das.review.figures import inline_svg
from das.review.pages.rendering import render
from das.review.plots import run_figure
from das.review.report import wording as words
from das.review.report.judging import Report
from das.review.words import amount

MARKS = "The numbered stretches are those where most was lost."


def plots(report: Report) -> str:
    """The slow part of a page, apart so that several cores can share it."""
    end_m = float(report.driven.profile.distance_m[-1])  # a little short of the last stop
    figure = run_figure(
        report.trip.route,
        report.driven.profile,
        label="Driven",
        optimum=report.optimum,
        places=[Place(min(p.point.position_m, end_m), p.point.name) for p in report.passings],
        marked_m=[(loss.start_m, loss.end_m) for loss in report.losses],
        unseen_m=[(g.start_m or 0.0, g.end_m or 0.0) for g in report.gaps if g.inside],
    )
    return inline_svg(figure)


def trip_page(report: Report) -> str:
    trips = [_trip(report, plots(report))]
    return _page(title=report.name, about=words.about(report), trips=trips, ranking=None)


def fleet_page(
    ranked: Sequence[Report], drawn: Mapping[int, str], skipped: Mapping[str, str]
) -> str:
    """`drawn` has the plots of some of the trips, by their index."""
    lost_kwh = sum(report.excess_kwh for report in ranked)
    return _page(
        title="Fleet report",
        about=f"Trips: {len(ranked)}. Over their optima, in all: {amount(lost_kwh, 'kWh')}.",
        trips=[_trip(report, drawn.get(index)) for index, report in enumerate(ranked)],
        ranking=words.fleet_table(ranked),
        skipped=list(skipped.values()),
    )


def _page(**values: object) -> str:
    return render("das.review.report", "page.html", **values)


def _trip(report: Report, svg: str | None) -> dict[str, object]:
    return {
        "name": report.name,
        "about": words.about(report),
        "verdict": words.verdict(report),
        "tiles": list(_tiles(report)),
        "svg": svg,
        "caption": MARKS * bool(report.losses),
        "tables": words.tables(report),
        "notes": report.remarks,
    }


def _tiles(report: Report) -> Iterator[tuple[str, ...]]:
    source = "from the speed" if report.driven.inferred_share > 0.5 else "from the levers"
    net = "net, " * (report.spent.regen_kwh > 0)
    yield "Driven", words.energy(report.spent), net + source, "driven"
    yield "Optimum", words.energy(report.least), "in the same time", "optimum"
    note = words.excess(report)
    if report.driver_kwh is not None:
        note = f"{report.share(report.driver_kwh):+z.1%} over the best drivable plan"
    yield "Excess", f"{report.excess_share:+z.1%}", note
    yield "Arrival", words.punctuality(report), words.running(report)
    if report.overspeeds:
        most_kmh = max(over.excess_mps for over in report.overspeeds) / KMH
        count = str(len(report.overspeeds))
        yield "Overspeeds", count, f"by up to {most_kmh:.1f} km/h", "alarm"
    else:
        yield "Overspeeds", "none", ""
    if report.followed_share is not None:
        yield "Advice followed", words.followed(report), "of the running time"
