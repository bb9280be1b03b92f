"""Reports as one HTML page."""

from collections.abc import Iterator, Mapping, Sequence

from das.model.route import Place
from das.model.wording import Units
from das.review.pages.rendering import render
from das.review.plots.run import run_figure
from das.review.plots.style import inline_svg
from das.review.report.judging import Report
from das.review.report.wording import Wording, fleet_table
from das.review.words import amount

MARKS = "The numbered stretches are those where most was lost."


def plots(report: Report, units: Units) -> str:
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
        units=units,
        advised=report.advised,
    )
    return inline_svg(figure)


def trip_page(report: Report, units: Units) -> str:
    words = Wording(report, units)
    trips = [_trip(words, plots(report, units))]
    return _page(title=report.name, about=words.about(), trips=trips, ranking=None)


def fleet_page(
    ranked: Sequence[Report], drawn: Mapping[int, str], skipped: Mapping[str, str], units: Units
) -> str:
    """`drawn` has the plots of some of the trips, by their index."""
    lost_kwh = sum(report.excess_kwh for report in ranked)
    return _page(
        title="Fleet report",
        about=f"Trips: {len(ranked)}. Over their optima, in all: {amount(lost_kwh, 'kWh')}.",
        trips=[_trip(Wording(each, units), drawn.get(index)) for index, each in enumerate(ranked)],
        ranking=fleet_table(ranked, units),
        skipped=list(skipped.values()),
    )


def _page(**values: object) -> str:
    return render("das.review.report", "page.html", **values)


def _trip(words: Wording, svg: str | None) -> dict[str, object]:
    report = words.report
    return {
        "name": report.name,
        "about": words.about(),
        "verdict": words.verdict(),
        "tiles": list(_tiles(words)),
        "svg": svg,
        "caption": MARKS * bool(report.losses),
        "tables": words.tables(),
        "notes": words.notes(),
    }


def _tiles(words: Wording) -> Iterator[tuple[str, ...]]:
    report = words.report
    source = "from the speed" if report.driven.inferred_share > 0.5 else "from the levers"
    net = "net, " * (report.spent.regen_kwh > 0)
    yield "Driven", words.energy(report.spent), net + source, "driven"
    yield "Optimum", words.energy(report.least), "in the same time", "optimum"
    note = words.excess()
    if report.driver_kwh is not None:
        note = f"{report.share(report.driver_kwh):+z.1%} over the best drivable plan"
    if report.flags:
        note = f"in doubt: {', '.join(report.flags)}"
    yield "Excess", f"{report.excess_share:+z.1%}", note, "alarm" * bool(report.flags)
    yield "Arrival", words.punctuality(), words.running()
    if report.overspeeds:
        most = words.speed(max(over.excess_mps for over in report.overspeeds))
        count = str(len(report.overspeeds))
        yield "Overspeeds", count, f"by up to {most}", "alarm"
    else:
        yield "Overspeeds", "none", ""
    if report.followed_share is not None:
        yield "Advice followed", words.followed(), "of the running time"
