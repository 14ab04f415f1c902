"""Sharma & Chen's distributions for feeders without branches: an event is where the first failure lies."""

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Floats, in_parallel, sum_by, take
from gridres_geo.network.model import Network
from gridres_geo.outage.damage import Damage
from gridres_geo.storm.options import StormOptions
from gridres_geo.storm.tmsr import FeederLines, tmsr_loss


def chain_events(network: Network, lines: FeederLines, damage: Damage, options: StormOptions) -> pd.DataFrame:
    """One row for each event of each unbranched feeder with customers; `span_id` is empty for no failure."""
    tree, feeders = lines.tree, network.feeders
    on_span = (tree.parent_edge >= 0) & (tree.parent_edge < len(network.spans))
    forks = sum_by(tree.parent, tree.subtree_sum(on_span.astype(float)) > 0, len(on_span)) > 1
    is_chain = (sum_by(lines.node_feeder, forks, len(feeders)) == 0) & ~feeders["meshed"] & (feeders["customers"] > 0)
    is_chain = (is_chain & (feeders["spans"] > 0)).to_numpy()
    node = tree.order[(take(is_chain, lines.node_feeder, False) & on_span)[tree.order]]
    feeder, above = lines.node_feeder[node], tree.parent[node]

    def part(levels: slice) -> Floats:
        log_stands, path_hours, total = lines.along_paths(damage, levels)
        reached = damage.levels.weights[levels] * np.exp(log_stands[above])
        first = -reached * np.expm1(log_stands[node] - log_stands[above])
        hours = reached * (path_hours[node] - path_hours[above]) + first * (total[feeder] - path_hours[node])
        return np.array([first.sum(axis=1), hours.sum(axis=1)])

    chance, hours = sum(in_parallel(part, damage.parts if len(node) else ()), np.zeros((2, len(node))))
    hours = np.divide(hours, chance, out=np.full(len(node), np.nan), where=chance > 0)
    chains = np.flatnonzero(is_chain)
    nothing = np.zeros(len(chains))
    feeder, hours = np.append(chains, feeder), np.append(nothing, hours)
    out = np.append(nothing, tree.subtree_sum(lines.customers)[node])
    events = pd.DataFrame(
        {
            "feeder": feeders["id"].to_numpy()[feeder],
            "span_id": np.append(np.full(len(chains), None), network.spans["id"].to_numpy()[tree.parent_edge[node]]),
            "probability": np.append(
                (1 - sum_by(lines.node_feeder[node], chance, len(feeders))[chains]).clip(0), chance
            ),
            "customers_out": out,
            "repair_hours": hours,
            "resilience": 1 - tmsr_loss(out * hours, feeders["customers"].to_numpy()[feeder], options),
        }
    )
    return events.iloc[np.argsort(feeder, kind="stable")].reset_index(drop=True)


def variation(events: pd.DataFrame, column: str) -> pd.Series:
    """By feeder, the coefficient of variation between events."""
    weight, value, feeder = events["probability"], events[column], events["feeder"]
    mean = (weight * value).groupby(feeder).sum()
    return (weight * (value - feeder.map(mean)) ** 2).groupby(feeder).sum() ** 0.5 / mean.abs().where(mean != 0)
