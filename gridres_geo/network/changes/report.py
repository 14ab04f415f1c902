"""What a run on a changed network says of its changes."""

from dataclasses import replace

import pandas as pd

from gridres_geo.network.changes.read import BURIED, RENEWED, TIE, TRIMMED
from gridres_geo.network.columns import CHANGES
from gridres_geo.report.content import Content, Heading, Layer, Table, number
from gridres_geo.report.styles import Style

_OF_LINES: dict[object, str] = {BURIED: "buried", RENEWED: "renewed", TRIMMED: "trees trimmed", TIE: "new tie"}
_OF_SUPPORTS: dict[object, str] = {"removed": "removed by burying", RENEWED: "renewed"}
_SHOWN = ("id", "asset", "change", "feeder", "length_m")


def in_words(changes: pd.DataFrame) -> str:
    """Such as: 1.2 km buried, 3 poles renewed and 1 new tie."""
    km = changes[changes["asset"] == "span"].groupby("change")["length_m"].sum() / 1000
    poles = int((changes["asset"].eq("support") & changes["change"].eq(RENEWED)).sum())
    ties = int(changes["change"].eq(TIE).sum())
    words = [f"{number(length)} km {change}" for change, length in km.items()]
    words += [f"{poles:,} pole{'s' * (poles > 1)} renewed"] * (poles > 0) + [f"{ties:,} new tie{'s' * (ties > 1)}"] * (
        ties > 0
    )
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]])) or "no change that has any effect"


def change_layers(changes: pd.DataFrame, visible: bool) -> list[Layer]:
    is_line = changes["asset"] != "support"
    styles = Style("change", categories=_OF_LINES, size=2.5), Style("change", categories=_OF_SUPPORTS, marker="diamond")
    titles = "Changed lines", "Changed poles"
    return [
        Layer(name, title, rows, CHANGES, style, _SHOWN, visible=visible)
        for name, title, rows, style in zip(
            CHANGES.layers, titles, (changes[is_line], changes[~is_line]), styles, strict=True
        )
        if len(rows)
    ]


def with_changes(content: Content, changes: pd.DataFrame | None) -> Content:
    """Every answer says that it is a what-if, and the network's part lists the changes."""
    if changes is None:
        return content
    content = replace(content, answer=f"What if, with {in_words(changes)}. {content.answer}")
    if content.name != "network":
        return content
    totals = changes.groupby(["change", "asset"], sort=False).agg(count=("id", "size"), length_m=("length_m", "sum"))
    totals = totals.reset_index().assign(length_km=totals["length_m"].to_numpy() / 1000).drop(columns="length_m")
    labels = {"change": "Change", "asset": "Asset", "count": "Number", "length_km": "Length (km)"}
    table = Table(
        totals.replace({"length_km": {0.0: float("nan")}}), labels, "Each is in changed_lines or changed_supports"
    )
    return replace(
        content,
        summary={**content.summary, "changes": {"in_words": in_words(changes), "totals": totals.to_dict("records")}},
        blocks=[Heading("Changes"), table, Heading("The changed network"), *content.blocks],
        layers=[*content.layers, *change_layers(changes, visible=True)],
    )
