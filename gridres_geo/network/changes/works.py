"""What renewing, burying and trimming do to a network. Plans and what-ifs both mean this."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Bools, Floats, Ints, take
from gridres_geo.core.errors import some
from gridres_geo.core.notes import Notes
from gridres_geo.network.assets import asset_columns
from gridres_geo.network.dependence import Dependence, blocked_edges, count_assets
from gridres_geo.network.model import Network


def renew_poles(network: Network, chosen: Bools) -> Network:
    """A new pole is like the old one, but of age 0. Towers do not age in the models."""
    supports = network.supports
    new = chosen & supports["kind"].eq("pole").to_numpy()
    return replace(network, supports=supports.assign(age_years=supports["age_years"].mask(new, 0.0)))


def trim_trees(network: Network, left: Floats) -> Network:
    """`left` is by span: the share of its faults from trees that remains."""
    if (left == 1).all():
        return network
    return replace(network, spans=network.spans.assign(trees_left=network.spans.get("trees_left", 1.0) * left))


def bury(network: Network, chosen: Bools) -> Network:
    """A buried span leaves its poles, and its line's p_fail, behind. Every asset keeps its number."""
    if not chosen.any():
        return network
    spans, graph = network.spans, network.graph
    spans = spans.assign(placement=spans["placement"].mask(chosen, "underground"))
    if (stated := asset_columns(network, "spans", ["p_fail"])["p_fail"]).notna().any():
        spans["p_fail"] = stated.mask(chosen)
    return replace(
        network, spans=spans, graph=replace(graph, span_supports=np.where(chosen[:, None], -1, graph.span_supports))
    )


def clear_away(network: Network) -> tuple[Network, Ints]:
    """The network after `bury`, without the supports that now carry nothing; and the rows of those that stay."""
    graph = network.graph
    stays = np.bincount(graph.span_supports.ravel() + 1, minlength=len(network.supports) + 1)[1:] > 0
    number = np.where(stays, np.cumsum(stays) - 1, -1)
    graph = replace(
        graph,
        span_supports=take(number, graph.span_supports, -1),
        substation_support=take(number, graph.substation_support, -1),
        support_node=graph.support_node[stays],
        support_lonlat=graph.support_lonlat[stays],
    )
    dependence = Dependence(graph, network.tree)
    behind = dependence.behind(dependence.cut_off(blocked_edges(graph), count_assets(graph)), graph.node_customers)
    supports = network.supports[stays].reset_index(drop=True).assign(customers_downstream=behind[: stays.sum()])
    overhead = np.bincount(graph.span_line, network.spans["placement"].eq("overhead"), len(network.lines)) > 0
    lines = network.lines.assign(placement=network.lines["placement"].where(overhead, "underground"))
    return replace(network, graph=graph, supports=supports, lines=lines), np.flatnonzero(stays)


def without_removed(network: Network, damage: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A list of damage, by `id` and `asset`, less the poles that a what-if has buried away."""
    if network.changes is None:
        return damage
    removed = network.changes["id"][network.changes["change"] == "removed"]
    gone = damage["id"].isin(removed) & damage["asset"].eq("support")
    gone |= damage["id"].isin(removed[~removed.isin(network.lines["id"])]) & damage["asset"].isna()
    if gone.any():
        notes.warn(f"The changes remove damaged poles ({some(damage['id'][gone].unique())}), so those need no repair.")
    return damage[~gone]
