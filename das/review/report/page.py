"""Reports as one HTML page that needs no other file and runs no script."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files

from das.model.route import Place
from das.model.text import plain
from das.model.units import KMH
from das.review.figures import inline_svg
from das.review.plots import run_figure
from das.review.report import wording as words
from das.review.report.judging import Report
from das.review.words import TextTable, amount

POLICY = "default-src 'none'; style-src 'unsafe-inline'"
MARKS = "The numbered stretches are those where most was lost."
METHOD = (
    "The optimum keeps every limit and makes the same stops in the same running time, with no"
    " notches or handling rules, so no driver can quite reach it. A percentage is of the energy"
    " that the trip drew or, if that is more, of what the optimum regenerates."
)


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
    return _page(report.name, words.about(report), _trip(report, plots(report)))


def fleet_page(
    ranked: Sequence[Report], drawn: Mapping[int, str], skipped: Mapping[str, str]
) -> str:
    """`drawn` has the plots of some of the trips, by their index."""
    lost_kwh = sum(report.excess_kwh for report in ranked)
    body = [_table(words.fleet_table(ranked), linked=1), _notes("Skipped", skipped.values())]
    for index, report in enumerate(ranked):
        title = _tag("h2", f"{index + 1}. {report.name}", "trip")
        heading = title + _tag("p", words.about(report), "about")
        trip = _trip(report, drawn.get(index))
        body.append(f'<article id="trip-{index}">{heading}{trip}</article>')
    about = f"Trips: {len(ranked)}. Over their optima, in all: {amount(lost_kwh, 'kWh')}."
    return _page("Fleet report", about, "\n".join(body))


def _page(title: str, about: str, body: str) -> str:
    style = (files("das.review.report") / "page.css").read_text(encoding="utf-8")
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
{_tag("title", title)}
<style>{style}</style>
</head>
<body>
<header><div>{_tag("h1", title)}{_tag("p", about)}</div></header>
<main>
{body}
{_tag("footer", METHOD)}
</main>
</body>
</html>
"""


def _trip(report: Report, svg: str | None) -> str:
    parts = (
        _tag("p", words.verdict(report), "verdict"),
        f'<div class="tiles">{"".join(_tiles(report))}</div>',
        f"<section>{svg}{_tag('p', MARKS * bool(report.losses), 'about')}</section>" if svg else "",
        f'<div class="tables">{"".join(map(_table, words.tables(report)))}</div>',
        _notes("Notes", report.remarks),
    )
    return "\n".join(parts)


def _tiles(report: Report) -> Iterable[str]:
    source = "from the speed" if report.driven.inferred_share > 0.5 else "from the levers"
    net = "net, " * (report.spent.regen_kwh > 0)
    yield _tile("Driven", words.energy(report.spent), net + source, "driven")
    yield _tile("Optimum", words.energy(report.least), "in the same time", "optimum")
    note = words.excess(report)
    if report.driver_kwh is not None:
        note = f"{report.share(report.driver_kwh):+z.1%} over the best drivable plan"
    yield _tile("Excess", f"{report.excess_share:+z.1%}", note)
    yield _tile("Arrival", words.punctuality(report), words.running(report))
    if report.overspeeds:
        most_kmh = max(over.excess_mps for over in report.overspeeds) / KMH
        count = str(len(report.overspeeds))
        yield _tile("Overspeeds", count, f"by up to {most_kmh:.1f} km/h", "alarm")
    else:
        yield _tile("Overspeeds", "none", "")
    if report.followed_share is not None:
        yield _tile("Advice followed", words.followed(report), "of the running time")


def _tile(label: str, figure: str, note: str, kind: str = "") -> str:
    inside = _tag("span", label) + _tag("b", figure) + _tag("small", note)
    return f'<div class="tile {kind}">{inside}</div>'


def _table(table: TextTable, linked: int | None = None) -> str:
    """In the column `linked`, each cell leads to the trip of its row."""

    def cells(tag: str, row: Sequence[str], link: str = "") -> Iterable[str]:
        for column, text in enumerate(row):
            if link and column == linked:
                yield f'<td><a href="#{link}">{escape(plain(text))}</a></td>'
            else:
                yield _tag(tag, text, "figure" * (column in table.figures))

    rows = [cells("th", table.header)]
    rows += [cells("td", row, f"trip-{index}") for index, row in enumerate(table.rows)]
    lines = "\n".join(f"<tr>{''.join(row)}</tr>" for row in rows)
    return f"<section>{_tag('h2', table.title)}<table>{lines}</table></section>"


def _notes(title: str, notes: Iterable[str]) -> str:
    items = "".join(_tag("li", note) for note in notes)
    return items and f'<section class="notes">{_tag("h2", title)}<ul>{items}</ul></section>'


def _tag(name: str, text: str, kind: str = "") -> str:
    """An element whose text stays text."""
    opening = f'{name} class="{kind}"' if kind else name
    return f"<{opening}>{escape(plain(text))}</{name}>"
