"""A network and its fragility once the works are done."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gridres_geo.core.arrays import Bools
from gridres_geo.io.units import convert
from gridres_geo.network.assets import asset_count, asset_slices
from gridres_geo.network.changes.works import bury, renew_poles, trim_trees
from gridres_geo.network.model import REMOTE, TRIPS, Network
from gridres_geo.plan.candidates import HARDEN, State
from gridres_geo.plan.options import PlanOptions
from gridres_geo.storm.fragility.model import AssetGroup, Fragility
from gridres_geo.storm.options import Curve

FUSE, RECLOSER = TRIPS, TRIPS | REMOTE


@dataclass(frozen=True)
class Works:
    choice: State
    """By asset. To harden a span is to trim its trees."""
    buried: Bools
    device: NDArray[np.uint8]
    """By span: whether it is buried, and the flags of a new device at its head."""

    @classmethod
    def everywhere(cls, network: Network, choice: int) -> "Works":
        none = np.zeros(len(network.spans), dtype=np.uint8)
        return cls(np.full(asset_count(network), choice, dtype=np.int8), none > 0, none)


def rebuilt(network: Network, works: Works, trim_factor: float) -> Network:
    """Bare poles stay, so that every asset keeps its number."""
    slices = asset_slices(network)
    network = renew_poles(network, works.choice[slices["supports"]] > 0)
    network = trim_trees(network, np.where(works.choice[slices["spans"]] == HARDEN, trim_factor, 1.0))
    network = bury(network, works.buried)
    graph = network.graph
    if len(span := np.flatnonzero(works.device)):
        guard, feeds_first = graph.edge_guard.copy(), network.tree.parent_edge[graph.edge_nodes[span, 0]] == span
        guard[span, feeds_first.astype(int)] |= works.device[span]
        graph = replace(graph, edge_guard=guard)
    return replace(network, graph=graph)


def strengthened(fragility: Fragility, works: Works, options: PlanOptions) -> Fragility:
    """Hardened assets leave their groups for stronger ones. A stronger pole stops no tree."""
    groups = []
    for group in fragility.groups:
        hard = (works.choice[group.asset] == HARDEN) & (group.mode.asset != "span" and group.faults is None)
        if not hard.all():
            groups.append(_rows(group, ~hard))
        if hard.any():
            groups.append(_stronger(_rows(group, hard), options))
    return replace(fragility, groups=groups)


def _rows(group: AssetGroup, rows: Bools) -> AssetGroup:
    given, traits = (None if values is None else values[rows] for values in (group.given, group.traits))
    return replace(group, asset=group.asset[rows], given=given, traits=traits)


def _stronger(group: AssetGroup, options: PlanOptions) -> AssetGroup:
    mode = group.mode
    speed = (options.pole_strength if mode.asset == "pole" else options.structure_strength) ** 0.5  # Load goes as v².
    if group.given is not None:
        return replace(group, given=group.given * options.p_fail_factor)
    if mode.curve is None:
        assert group.traits is not None
        return replace(group, traits=group.traits * speed)
    if mode.curve.hazard == "wind":
        curve = moved(mode.curve, speed, 0.0)
    elif mode.asset == "substation":
        curve = moved(mode.curve, 1.0, convert(options.flood_protection_m, "m", mode.curve.unit))
    else:
        return group
    return replace(group, mode=mode.model_copy(update={"curve": curve}))


def moved(curve: Curve, times: float, plus: float) -> Curve:
    """The curve of an asset that bears `times` the load `plus` some more.

    >>> moved(Curve(threshold=1.2, unit="m"), 1.0, 1.0).threshold
    2.2
    """
    update = {
        name: value * times + plus for name in ("median", "threshold") if (value := vars(curve)[name]) is not None
    }
    return curve.model_copy(update={**update, "points": tuple((x * times + plus, p) for x, p in curve.points)})
