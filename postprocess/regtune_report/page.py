"""Turns content into files: the HTML page, and its figures and tables on their own."""

import base64
import csv
import io
import math
from collections.abc import Sequence
from html import escape
from importlib import resources
from itertools import groupby

from . import __version__, drawing, viewer
from .content import Block, Column, Facts, Paragraph, Plot, Section, Table, Viewer
from .folder import INDEX
from .text import number

_MOST_ROWS = 40  # on the page; the CSV file has them all
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="regtune-report {version}">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<main>
{body}
</main>
{script}</body>
</html>
"""


def _csv_cell(value: float | str) -> str:
    if isinstance(value, str):
        # A spreadsheet would run text that begins so as a formula.
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")


def _csv(columns: Sequence[Column]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_csv_cell(column.key) for column in columns)
    writer.writerows(zip(*(map(_csv_cell, column.values) for column in columns), strict=True))
    return text.getvalue().encode()


def _html_cell(value: float | str) -> str:
    return f"<td>{escape(value) if isinstance(value, str) else number(value, 4)}</td>"


def _html_table(columns: Sequence[Column]) -> str:
    headings = "".join(f"<th>{escape(column.heading)}</th>" for column in columns)
    rows = list(zip(*(column.values for column in columns), strict=True))
    body = "\n".join(f"<tr>{''.join(map(_html_cell, row))}</tr>" for row in rows[:_MOST_ROWS])
    rest = f"<p>The CSV file has all {len(rows):,} rows.</p>" if len(rows) > _MOST_ROWS else ""
    return (
        f'<div class="scroll" tabindex="0"><table>\n<thead><tr>{headings}</tr></thead>\n'
        f"<tbody>\n{body}\n</tbody></table></div>{rest}"
    )


class _Renderer:
    def __init__(self, alone: bool) -> None:
        self.alone = alone
        self.has_viewer = False
        self.files: dict[str, bytes] = {}

    def section(self, section: Section, level: int, prefix: str) -> str:
        parts = [f"<h{level}>{escape(section.heading)}</h{level}>"]
        for plots, blocks in groupby(section.blocks, lambda block: isinstance(block, Plot)):
            run = "\n".join(self._block(block, level, prefix + section.prefix) for block in blocks)
            parts.append(f'<div class="plots">\n{run}\n</div>' if plots else run)
        return "<section>\n" + "\n".join(parts) + "\n</section>"

    def _block(self, block: Block, level: int, prefix: str) -> str:
        match block:
            case Paragraph(text, kind):
                return f'<p class="{kind}">{escape(text)}</p>'
            case Facts(items):
                pairs = (f"<dt>{escape(term)}</dt><dd>{escape(text)}</dd>" for term, text in items)
                return "<dl>\n" + "\n".join(pairs) + "\n</dl>"
            case Plot():
                return self._plot(block, prefix + block.name)
            case Table():
                return self._table(block, prefix + block.name)
            case Viewer():
                self.has_viewer = True
                return viewer.html(block)
            case Section():
                return self.section(block, level + 1, prefix) if block.blocks else ""

    def _link(self, name: str, ending: str, content: bytes) -> str:
        if self.alone:
            url = f"data:application/octet-stream;base64,{base64.b64encode(content).decode()}"
            link = f'<a class="file" download="{escape(name)}.csv" href="{url}">CSV</a>'
            return link if ending == "csv" else ""
        self.files[f"{name}.{ending}"] = content
        return f'<a class="file" href="{escape(name)}.{ending}">{ending.upper()}</a>'

    def _plot(self, plot: Plot, name: str) -> str:
        png, pdf = drawing.export(plot.figure)
        caption = escape(plot.caption)
        width = "wide" if plot.figure.get_figwidth() > drawing.PANEL[0] else "narrow"
        return (
            f'<figure class="{width}"><div class="scroll"><img alt="{caption}" '
            f'src="data:image/png;base64,{base64.b64encode(png).decode()}"></div>\n'
            f"<figcaption>{caption} {self._link(name, 'png', png)} {self._link(name, 'pdf', pdf)}"
            "</figcaption></figure>"
        )

    def _table(self, table: Table, name: str) -> str:
        link = self._link(name, "csv", _csv(table.columns))
        shown = [column for column in table.columns if column.heading]
        caption = f"{escape(table.caption)} {link}"
        if not shown:
            return f'<p class="file">{caption}</p>'
        return f'<p class="caption">{caption}</p>\n{_html_table(shown)}'


def _resource(name: str) -> str:
    return resources.files("regtune_report").joinpath(name).read_text(encoding="utf-8")


def render(page: Section, alone: bool = False) -> dict[str, bytes]:
    """The content of each file, by its name. A page that is `alone` has no others."""
    renderer = _Renderer(alone)
    html = _PAGE.format(
        version=__version__,
        title=escape(page.heading),
        style=_resource("page.css"),
        body=renderer.section(page, 1, ""),
        script=f"<script>\n{_resource('viewer.js')}</script>\n" if renderer.has_viewer else "",
    )
    return {**renderer.files, INDEX: html.encode()}
