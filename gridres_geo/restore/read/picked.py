"""Features picked from one of our result layers and given as damage. They say which assets are down, and no more."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridres_geo.core.errors import some
from gridres_geo.core.notes import Notes, QuietNotes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column, match_columns, plain
from gridres_geo.io.values import parse_numbers
from gridres_geo.network.model import Network
from gridres_geo.report.recognise import result_columns, saved_as

_PLANNED_ON_SPANS = {"fuse": "span", "recloser": "span", "cable": None, "tie": None}
_KEPT = ("id", "asset", "kind", "geometry")


def without_results(
    table: pd.DataFrame, columns: Sequence[Column], network: Network, source: Source, notes: Notes
) -> pd.DataFrame:
    """The table less what we computed and what it inherits from the network. Columns that the user added stay."""
    ours = result_columns(table.columns)
    if not ours:
        return table
    ignored = ours - _typed_hours(table, ours, source, notes)
    if not saved_as(["crew"], ours):  # A schedule's jobs inherit nothing: they repeat its damage list.
        layers = (network.supports, network.spans, network.lines, network.substations)
        ignored |= max((saved_as(layer.columns, table.columns) for layer in layers), key=len) - ours
    named = {plain(name) for name in (*_KEPT, *source.columns.values(), *source.where)}
    ignored = {name for name in ignored if plain(name) not in named}
    misread = {key: name for key, name in match_columns(table.columns, columns, source).items() if name in ignored}
    if misread:
        message = f"{source.name} is a layer of results: {some(map(repr, misread.values()))} ignored"
        if misread.get("repair_hours") in ours:
            notes.warn(
                f"{message}. Its hours are a forecast, not the length of a job. To state hours of your own, add a "
                "column named 'work_hours'."
            )
        else:
            notes.repair(f"{message}, as describing the asset and not its damage.")
    table = table.drop(columns=list(ignored))
    for name in saved_as(["asset"], table.columns) if saved_as(["measure"], ours) else ():
        table[name] = [_PLANNED_ON_SPANS.get(kind, kind) for kind in table[name]]
    return table


def _typed_hours(table: pd.DataFrame, ours: set[str], source: Source, notes: Notes) -> set[str]:
    """The column of expected hours, if the user has typed over it all.

    Typed hours are whole quarters beside results that were not rounded, and are not `rte_days` of some working day.
    """
    hours_in, days_in, chance_in = (sorted(saved_as([name], ours)) for name in ("repair_hours", "rte_days", "p_fail"))
    if len(hours_in) != 1 or not (days_in or chance_in):
        return set()
    hours, beside = (
        parse_numbers(table[name], source, QuietNotes()).to_numpy() for name in (*hours_in, (days_in or chance_in)[0])
    )
    hours, beside = hours[~np.isnan(hours)], beside[~np.isnan(hours)]
    with np.errstate(all="ignore"):
        day = hours / beside
        expected = bool(days_in) and ((day <= 24) & (np.abs(day * 4 - np.round(day * 4)) < 1e-4)).all()
    if expected or (hours <= 0).any() or (hours % 0.25).any() or not (np.abs(beside - beside.round(5)) > 1e-12).any():
        return set()
    notes.match(f"{source.name} is a layer of results, but the hours in '{hours_in[0]}' are not ours, so they count.")
    return set(hours_in)
