"""The ways in which people save a table. Each turns rows of cells into a file's bytes."""

import csv
import io

import openpyxl


def text(rows, separator=",", end="\n", number=repr, **dialect):
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=separator, lineterminator=end, **dialect)
    writer.writerows([number(c) if isinstance(c, float) else c for c in row] for row in rows)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def comma(value):
    return repr(value).replace(".", ",")


def grouped(thousands, decimal):
    return lambda value: f"{value:,}".translate({ord(","): thousands, ord("."): decimal})


def headed(rows, style):
    """With each header, written here as "name|unit", in another style."""
    parts = (header.partition("|") for header in rows[0])
    return [[style(name, unit) if unit else name for name, _, unit in parts], *rows[1:]]


def clean(rows):
    return headed(rows, lambda name, unit: f"{name} {unit}".replace(" ", "_").replace("/", ""))


def units_below(rows, header):
    return [header, [cell.partition("|")[2] for cell in rows[0]], *rows[1:]]


def units_in_cells(rows):
    units = [header.partition("|")[2] for header in rows[0]]
    body = (zip(row, units, strict=True) for row in rows[1:])
    return [bare(rows), *([f"{c} {u}" if u and c != "" else c for c, u in row] for row in body)]


def bare(rows):
    return headed(rows, lambda name, unit: name)[0]


def titled(rows):
    return [["Ridge branch; distance, speed limit and time"], ["Issued", "2026-03-04"], [], *rows]


def saved(change=clean, encoding="utf-8", mark="", **options):
    return lambda rows: (mark + text(change(rows), **options)).encode(encoding)


FORMS = {
    "clean": saved(),
    "utf-8 with a BOM": saved(encoding="utf-8-sig"),
    "utf-16 with tabs": saved(encoding="utf-16", separator="\t", end="\r\n"),
    "utf-16 big-endian": saved(encoding="utf-16-be", mark="\ufeff"),
    "utf-16 with no BOM": saved(encoding="utf-16-le"),
    "windows-1252": saved(encoding="cp1252"),
    "tabs": saved(separator="\t"),
    "bars": saved(separator="|"),
    "semicolons": saved(separator=";"),
    "semicolons and decimal commas": saved(separator=";", number=comma),
    "quoted decimal commas": saved(number=comma),
    "a sep= line": saved(separator=";", mark="sep=;\n"),
    "thousands commas": saved(number=grouped(",", ".")),
    "thousands points": saved(separator=";", number=grouped(".", ",")),
    "thousands spaces": saved(separator=";", number=grouped("\u202f", ",")),
    "exponents": saved(number=lambda value: f"{value:.9E}"),
    "CR LF": saved(end="\r\n"),
    "CR": saved(end="\r"),
    "CR CR LF": saved(end="\r\r\n"),
    "no last line end": lambda rows: text(clean(rows)).rstrip().encode(),
    "all quoted": saved(quoting=csv.QUOTE_ALL),
    "padded": lambda rows: text(clean(rows)).replace(",", " , ").encode(),
    "a title": saved(lambda rows: titled(clean(rows))),
    "empty rows": saved(lambda rows: [r for row in clean(rows) for r in (row, [], ["", " ", ""])]),
    "comments and rules": saved(lambda r: [*clean(r)[:2], ["# a", "b"], ["---"] * 3, *r[2:]]),
    "a repeated header": saved(lambda rows: [*clean(rows)[:2], clean(rows)[0], *rows[2:]]),
    "a total": saved(lambda rows: [*clean(rows), [99999.0, "Total", 1.0]]),
    "capitals": saved(lambda rows: [[h.upper() for h in clean(rows)[0]], *rows[1:]]),
    "columns reversed": saved(lambda rows: [row[::-1] for row in clean(rows)]),
    "extra columns": saved(lambda rows: [["Id", *row, "Checked by"] for row in clean(rows)]),
    "a trailing separator": saved(lambda rows: [clean(rows)[0], *([*r, ""] for r in rows[1:])]),
    "round brackets": saved(lambda rows: headed(rows, lambda n, u: f"{n.title()} ({u})")),
    "square brackets": saved(lambda rows: headed(rows, lambda n, u: f"{n.capitalize()} [{u}]")),
    "units in words": saved(lambda rows: headed(rows, lambda n, u: f"{n} in {u}")),
    "wrapped headers": saved(lambda rows: headed(rows, lambda n, u: f"{n}\n({u})")),
    "a row of units": saved(lambda rows: units_below(rows, bare(rows))),
    "units twice": saved(lambda rows: units_below(rows, clean(rows)[0])),
    "units in cells": saved(units_in_cells),
    "xlsx": lambda rows: workbook(Sheet=clean(rows)),
    "xlsx with a title, on a later sheet": lambda rows: workbook(
        Cover=[["Ridge branch"]], Data=[["", *row] for row in titled(clean(rows))]
    ),
    "xlsx with figures as text": lambda rows: workbook(
        Sheet=[[comma(c) if isinstance(c, float) else c for c in row] for row in clean(rows)]
    ),
}
