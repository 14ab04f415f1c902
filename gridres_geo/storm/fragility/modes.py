"""Which assets fail in which mode: the defaults, and those of a study."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gridres_geo.core.arrays import Bools, Ints, either, take
from gridres_geo.core.errors import InputError, suggest
from gridres_geo.core.notes import Notes
from gridres_geo.io.columns import find_column, selected
from gridres_geo.network.assets import asset_columns, asset_slices
from gridres_geo.network.model import Network
from gridres_geo.network.voltages import MEDIUM_KV
from gridres_geo.storm.fragility.curves import DEFAULT_MODES
from gridres_geo.storm.options import Mode, StormOptions

LAYER_OF = {
    "pole": "supports",
    "tower": "supports",
    "span": "spans",
    "substation": "substations",
    "transformer": "substations",
}


def choose_modes(network: Network, options: StormOptions, is_given: Bools, notes: Notes) -> list[tuple[Mode, Ints]]:
    """The assets of each mode. A study's mode takes over the rows it selects, and inherits what it leaves unsaid."""
    slices = asset_slices(network)
    _doubt_yards(network, options, notes)
    breakable = _breakable_spans(network, is_given[slices["spans"]], notes)
    overhead = network.spans["placement"].eq("overhead").to_numpy()
    chosen: list[tuple[Mode, Bools]] = []
    for index, mode in enumerate((*DEFAULT_MODES, *options.modes)):
        layer = LAYER_OF[mode.asset]
        rows = np.ones(len(getattr(network, layer)), dtype=bool)
        # A mode for chosen substations may choose transformers too.
        if layer != "spans" and not (mode.asset == "substation" and mode.where):
            rows = getattr(network, layer)["kind"].eq("yard" if mode.asset == "substation" else mode.asset).to_numpy()
        if mode.where:
            rows = rows & _selected(network, layer, mode.where)
        if index >= len(DEFAULT_MODES) and not rows.any():
            notes.warn(f"The study's '{mode.name}' mode for {mode.asset}s selects none of them.")
        same = [(earlier, mask) for earlier, mask in chosen if (earlier.asset, earlier.name) == (mode.asset, mode.name)]
        if same:
            mode = mode.model_copy(
                update={
                    key: getattr(same[0][0], key)
                    for key in ("curve", "base_days", "crews")
                    if getattr(mode, key) is None
                }
            )
        elif index >= len(DEFAULT_MODES) and (
            mode.curve is None or (mode.base_days is None and mode.asset not in ("pole", "span"))
        ):
            known = suggest(mode.name, [earlier.name for earlier, _ in chosen if earlier.asset == mode.asset])
            raise InputError(f"The new {mode.asset} mode '{mode.name}' needs a 'curve' and 'base_days'. {known}")
        if mode.asset == "span" and (mode.curve is None or mode.curve.hazard == "wind"):
            rows = rows & (breakable if mode.curve is None else overhead | breakable)
        for earlier, mask in chosen:
            if (LAYER_OF[earlier.asset], earlier.name) == (layer, mode.name):
                mask &= ~rows
        chosen.append((mode, rows.copy()))
    return [(mode, slices[LAYER_OF[mode.asset]].start + np.flatnonzero(mask)) for mode, mask in chosen]


def _selected(network: Network, layer: str, where: Mapping[str, Any]) -> Bools:
    """A user's own column that has the name of one of ours is kept with `_input` added, and is looked in too."""
    rows = np.ones(len(getattr(network, layer)), dtype=bool)
    for name, wanted in where.items():
        table = asset_columns(network, layer, [name, f"{name}_input"])
        if not table.shape[1]:
            find_column(getattr(network, layer).columns, name, None)  # Refuses it, with a suggestion.
        rows &= np.any([selected(table, {column: wanted}) for column in table], axis=0)
    return rows


def _breakable_spans(network: Network, is_given: Bools, notes: Notes) -> Bools:
    """Overhead spans, but for those of tower lines whose conductor is unknown."""
    kind, graph = network.supports["kind"], network.graph
    on_pole, on_tower = (
        either(take(kind.eq(name).to_numpy(), graph.span_supports, False)) for name in ("pole", "tower")
    )
    sized = network.lines[["conductor_diameter_mm", "conductor_strength_kn"]].notna().any(axis=1).to_numpy()
    overhead = network.spans["placement"].eq("overhead").to_numpy()
    unknown = overhead & on_tower & ~on_pole & ~sized[graph.span_line] & ~is_given
    if unknown.any():
        notes.default(
            f"{unknown.sum():,} spans between towers state no conductor size, so they fail only with their towers."
        )
    return np.asarray((overhead & ~unknown) | is_given)


def _doubt_yards(network: Network, options: StormOptions, notes: Notes) -> None:
    stations = network.substations
    small = stations["kind"].eq("yard") & ~stations["source"] & (stations["voltage_kv"] <= MEDIUM_KV)
    if (count := (small & stations["p_fail"].isna()).sum()) >= 10 and all(
        m.asset != "substation" for m in options.modes
    ):
        notes.warn(
            f"{count:,} substations of distribution voltage fail as open-air yards, which take weeks to repair. If "
            "they are kiosks or pole transformers, give them as --transformers."
        )
