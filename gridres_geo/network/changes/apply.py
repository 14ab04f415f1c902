"""A network with the changes of a what-if made. They are made after it is built, so every other asset keeps its id."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Bools, Floats, Ints
from gridres_geo.core.errors import some
from gridres_geo.core.notes import Notes
from gridres_geo.network.changes.match import Finder, match_assets
from gridres_geo.network.changes.read import BURIED, RENEWED, TIE, TRIMMED
from gridres_geo.network.changes.ties import add_ties
from gridres_geo.network.changes.works import bury, clear_away, renew_poles, trim_trees
from gridres_geo.network.model import Network, WhatIf
from gridres_geo.network.options import TRIM_FACTOR


def apply_changes(before: Network, changes: pd.DataFrame | None) -> Network:
    """Burying comes first: what is buried is not also trimmed or renewed."""
    if changes is None:
        return before
    notes, finder, is_tie = Notes(before.notes), Finder(before), changes["change"].eq(TIE)
    found = match_assets(finder, changes[~is_tie], notes).join(changes[["change", "trim_factor"]], on="at")
    overhead = before.spans["placement"].eq("overhead").to_numpy()
    wanted = {change: _spans_of(before, found[found["change"] == change]) for change in (BURIED, TRIMMED)}
    buried = wanted[BURIED] & overhead
    trimmed = wanted[TRIMMED] & overhead & ~buried
    for change, chosen in wanted.items():
        if len(ids := before.spans["id"][chosen & ~overhead]):
            say = notes.repair if (chosen & overhead).any() else notes.warn
            say(f"{len(ids):,} spans to be {change} are underground already ({some(ids, 3)}), and stay as they are.")
    renewed, poles = _renewed(before, found[found["change"] == RENEWED], buried, notes)

    network = replace(before, notes=notes, spans=before.spans.assign(renewed=renewed | buried, trees_left=1.0))
    network = trim_trees(renew_poles(network, poles), _trees_left(before, found, trimmed, notes))
    stays: Ints = np.arange(len(before.supports))
    if buried.any():
        network, stays = clear_away(bury(network, buried))
    if is_tie.any():
        network = add_ties(network, finder, changes[is_tie], notes)
    spans, ties, supports = len(before.spans), int(is_tie.sum()), len(before.supports)
    stations = supports + spans + np.arange(len(before.substations))
    asset = np.concatenate([stays, supports + np.arange(spans), np.full(ties, -1), stations])
    gone = np.isin(np.arange(supports), stays, invert=True)
    parts = [
        _listed(before.spans[buried], "span", BURIED),
        _listed(before.spans[renewed], "span", RENEWED),
        _listed(before.spans[trimmed], "span", TRIMMED),
        _listed(network.lines.tail(ties), TIE, TIE),
        _listed(before.supports[poles & ~gone], "support", RENEWED),
        _listed(before.supports[gone], "support", "removed"),
    ]
    table = gpd.GeoDataFrame(pd.concat(parts, ignore_index=True), geometry="geometry", crs=before.crs)
    spans_table = network.spans[[*network.spans.columns.drop("geometry"), "geometry"]]
    return replace(network, spans=spans_table, changes=table, what_if=WhatIf(before, asset))


def _span_rows(network: Network, found: pd.DataFrame) -> pd.DataFrame:
    """The same, with each support in the form of the spans that it carries."""
    poles = found[found["asset"] == "support"]
    span, side = np.nonzero(np.isin(network.graph.span_supports, poles["row"]))
    carried = poles.merge(pd.DataFrame({"row": network.graph.span_supports[span, side], "span": span}))
    return pd.concat([found[found["asset"] == "span"], carried.assign(row=carried.pop("span"))])


def _spans_of(network: Network, found: pd.DataFrame) -> Bools:
    return np.isin(np.arange(len(network.spans)), _span_rows(network, found)["row"])


def _renewed(network: Network, found: pd.DataFrame, buried: Bools, notes: Notes) -> tuple[Bools, Bools]:
    """The spans, and the poles: those named, and those that carry a renewed span."""
    supports, is_span = network.supports, found["asset"].eq("span")
    spans = _spans_of(network, found[is_span]) & ~buried
    carrying = network.graph.span_supports[_spans_of(network, found[is_span & ~found["alone"]]) & ~buried]
    chosen = np.isin(np.arange(len(supports)), np.append(found["row"][~is_span], carrying))
    poles = chosen & supports["kind"].eq("pole").to_numpy()
    if len(ids := supports["id"][chosen & ~poles]):
        notes.warn(f"Towers do not age in the models, so renewing {len(ids):,} changes nothing ({some(ids, 3)}).")
    if poles.any():
        notes.default("A renewed pole is a new one of the same kind. Its gain is that of the first year.")
    fixed = supports["p_fail"].notna() | supports["material"].isin(["concrete", "steel", "composite"])
    if len(ids := supports["id"][poles & fixed]):
        notes.warn(
            f"{len(ids):,} renewed poles ({some(ids, 3)}) are not of wood, or have their own p_fail, so they are no "
            "stronger when new."
        )
    return spans, poles


def _trees_left(network: Network, found: pd.DataFrame, trimmed: Bools, notes: Notes) -> Floats:
    rows = _span_rows(network, found[found["change"] == TRIMMED])
    if rows["trim_factor"].isna().any() and trimmed.any():
        notes.default(
            f"Trimming leaves {TRIM_FACTOR:g} of the faults from trees, which is a placeholder, and all of those from "
            "debris. Give the changes a column trim_factor."
        )
    left = np.ones(len(trimmed))
    np.minimum.at(left, rows["row"].to_numpy(np.int64), rows["trim_factor"].fillna(TRIM_FACTOR).to_numpy(float))
    return np.where(trimmed, left, 1.0)


def _listed(rows: gpd.GeoDataFrame, asset: str, change: str) -> pd.DataFrame:
    length_m = rows["length_m"].to_numpy() if "length_m" in rows else np.full(len(rows), np.nan)
    columns = {"id": rows["id"].to_numpy(object), "asset": asset, "change": change}
    columns |= {"feeder": rows["feeder"].to_numpy(object), "length_m": length_m, "geometry": rows.geometry.to_numpy()}
    return pd.DataFrame(columns).astype({"asset": object, "change": object})
