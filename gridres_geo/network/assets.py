"""One numbering for everything that can fail: supports, then spans, then substations."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Floats, Ints
from gridres_geo.io.columns import plain
from gridres_geo.network.dependence import Pairs, count_assets
from gridres_geo.network.model import Network

LAYERS = ("supports", "spans", "substations")


def asset_slices(network: Network) -> dict[str, slice]:
    stops = np.cumsum([0, *(len(getattr(network, layer)) for layer in LAYERS)]).tolist()
    return {layer: slice(stops[i], stops[i + 1]) for i, layer in enumerate(LAYERS)}


def asset_count(network: Network) -> int:
    return count_assets(network.graph)


def asset_lonlat(network: Network) -> Floats:
    graph = network.graph
    return np.concatenate([graph.support_lonlat, graph.span_lonlat, graph.substation_lonlat])


def asset_columns(network: Network, layer: str, names: Iterable[str]) -> pd.DataFrame:
    """Those of the named columns that a layer has; a span also has the columns of its line."""
    wanted, frame = {plain(name) for name in names}, getattr(network, layer)
    table = pd.DataFrame(frame[[name for name in frame if plain(name) in wanted]])
    for name in network.lines if layer == "spans" else ():
        if plain(name) in wanted and name not in table:
            table[name] = network.lines[name].to_numpy()[network.graph.span_line]
    return table


@dataclass(frozen=True)
class Members:
    """Which assets belong to which lines or feeders, sorted by group. A support in several is shared equally."""

    group: Ints
    asset: Ints
    share: Floats


def members(network: Network, span_group: Ints) -> Members:
    """The spans of each group, and their supports. Group -1 is left out."""
    first_span = len(network.supports)
    assets = np.column_stack([network.graph.span_supports, first_span + np.arange(len(span_group))])
    kept = (span_group[:, None] >= 0) & (assets >= 0)
    group, asset = Pairs.of(span_group.repeat(3)[kept.ravel()], assets[kept])
    return Members(group, asset, (1 / np.bincount(asset).clip(1))[asset])
