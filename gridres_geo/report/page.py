"""`report.html`: one self-contained file, whose first page stands alone."""

import base64
import io
import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache, partial
from importlib.resources import files
from itertools import accumulate, groupby
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from gridres_geo.core.notes import Notes
from gridres_geo.report.content import Block, Content, Heading, Plot, Table, duration, number
from gridres_geo.report.picture import chosen_layers, draw_map
from gridres_geo.report.styles import DISTINCT

_KINDS = ("warning", "default", "repair", "match")
_FIRST_PAGE_LINES, _LINE_LETTERS = 29, 100
"""The text that fits on one printed page beside the figures and a small map."""


def render_report(reading: Sequence[Content], drawing: Sequence[Content], summary: dict[str, Any]) -> str:
    """The first of `reading` has the first page, with its own warnings and the network's as far as they fit."""
    lead, notes = reading[0], {kind: [x for x in summary["notes"] if x["kind"] == kind] for kind in _KINDS}
    own = [x["text"] for x in notes["warning"] if x["analysis"] == lead.name]
    bearing = list(dict.fromkeys([*own, *(x["text"] for x in notes["warning"] if x["analysis"] == "network")]))
    room = _FIRST_PAGE_LINES - sum(map(_lines, [4 * summary["title"], _answer(lead), *lead.limits, *lead.actions]))
    first = [text for text, used in zip(bearing, accumulate(map(_lines, bearing)), strict=True) if used <= room]
    limits = [*first[: len(own)], *lead.limits, *first[len(own) :]]
    if more := len(bearing) - len(first):
        limits.append(f"Further warnings bear on this answer ({more:,}). They follow this page.")
    else:
        of_network = [text for content in reading[1:] if content.name == "network" for text in content.limits]
        limits += of_network if sum(map(_lines, [*first, *of_network])) <= room else []
    sections = [
        {
            "content": content,
            "answer": _answer(content),
            "blocks": list(_blocks(content.blocks)),
            "warnings": bearing[len(first) :]
            if content is lead
            else [x["text"] for x in notes["warning"] if x["analysis"] == content.name and x["text"] not in bearing],
        }
        for content in reading
    ]
    made = datetime.fromisoformat(summary["created"])
    return _template("report.html.j2").render(
        summary=summary,
        date=f"{made.day} {made:%B %Y, %H:%M}",
        picture=_first_picture(lead, drawing),
        limits=limits,
        sections=sections,
        notes={kind: [note["text"] for note in found] for kind, found in notes.items()},
    )


def render_card(content: Content, notes: Notes, tables: Mapping[str, int]) -> str:
    """For a notebook."""
    lists = {"Limits": content.limits, "What to do": content.actions}
    lists |= {"Defaults": notes.texts("default"), "Mended or left out": notes.texts("repair")}
    card = replace(content, answer=_answer(content))
    return _template("card.html.j2").render(content=card, warnings=notes.texts("warning"), lists=lists, tables=tables)


@cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"number": number, "duration": duration, "pieces": re.compile("`([^`]+)`").split}
    return environment.from_string(files(__package__).joinpath(name).read_text(encoding="utf-8"))


def _lines(text: str) -> float:
    return math.ceil(len(text) / _LINE_LETTERS) + 0.2


def _answer(content: Content) -> str:
    """Without a limit that it carries for the places where it is read alone."""
    answer = content.answer
    for limit in content.limits:
        answer = answer.replace(f" {limit}", "")
    return answer


def _first_picture(lead: Content, drawing: Sequence[Content]) -> tuple[str, str] | None:
    """What it shows, and its address: the map, or for a fit without places its first plot."""
    if layers := chosen_layers(lead, drawing):
        titles = "; ".join(layer.title for layer in layers if layer.title)
        return f"Map. {titles}", _picture(Plot("", partial(draw_map, layers)), as_map=True)
    plot = next((block for block in lead.blocks if isinstance(block, Plot)), None)
    return (plot.caption, _picture(plot)) if plot else None


def _blocks(blocks: Sequence[Block]) -> Iterator[tuple[str, Any]]:
    for kind, run in groupby(blocks, type):
        if kind is Plot:
            yield "plots", [(block.caption, _picture(block)) for block in run if isinstance(block, Plot)]
            continue
        for block in run:
            if isinstance(block, Table):
                yield "table", _table(block)
            else:
                yield ("heading", block.text) if isinstance(block, Heading) else ("text", block)


def _table(table: Table) -> dict[str, Any]:
    shown = table.frame.head(table.most)
    columns = [shown[name] for name in table.labels]
    numeric = [column.dtype.kind in "iuf" for column in columns]
    return {
        "caption": table.caption,
        "heads": list(zip(table.labels.values(), numeric, strict=True)),
        "rows": [list(zip(map(_cell, row), numeric, strict=True)) for row in zip(*columns, strict=True)],
        "more": len(table.frame) - len(shown),
    }


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return number(value) if isinstance(value, int | float | np.number) or pd.isna(value) else str(value)


def _picture(plot: Plot, as_map: bool = False) -> str:
    """The plot as a data address; as an image, nothing in it can run. A map has too many lines to be SVG."""
    import matplotlib as mpl
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure

    style: Any = {
        "axes.prop_cycle": f"cycler(color={list(DISTINCT)})",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#e6e6e6",
        "legend.frameon": False,
        "legend.fontsize": 9,
        "lines.linewidth": 2,
        "font.size": 10,
        "svg.hashsalt": "gridres",
        "svg.fonttype": "none",
    }
    with mpl.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser draws the text, with its own fonts.
        figure = Figure(figsize=(8.4, 4.0) if as_map else (5.2, 3.4), dpi=72)
        FigureCanvasSVG(figure)
        plot.draw(figure.add_subplot())
        for text in figure.findobj(mpl.text.Text):
            if "\\mathdefault" not in text.get_text() and "$" in text.get_text():
                text.set_parse_math(False)
        picture = io.BytesIO()
        if as_map:
            figure.subplots_adjust(0, 0, 0.74, 1)
            figure.savefig(picture, format="png", dpi=200, bbox_inches="tight", pad_inches=0.03)
            return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
        # A layout engine would draw the whole figure twice more.
        warnings.filterwarnings("ignore", "Tight layout not applied")
        figure.tight_layout(pad=0.5)
        figure.set_layout_engine(None)
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()
