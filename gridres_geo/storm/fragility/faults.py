"""What trees and debris can strike: each span of a pole line, and through it the poles at its ends."""

import numpy as np

from gridres_geo.core.arrays import Bools, Floats, either, sum_by, take
from gridres_geo.core.notes import Notes
from gridres_geo.network.assets import asset_slices
from gridres_geo.network.model import Network

TREES = "trees"
"""The name of this failure mode, which includes debris."""


def fault_traits(network: Network, exposed: Bools, usual_canopy_pct: float, cover: Floats, notes: Notes) -> Floats:
    """By asset: km of line, its share of canopy, `own` and `on_poles`, and the open-land gust over the asset's.

    An asset takes `own + on_poles x pole_share` of the faults on those km. A pole stands for half of each of its spans.
    """
    slices, ends, spans = asset_slices(network), network.graph.span_supports, network.spans
    on_pole, on_tower = (take(network.supports["kind"].eq(kind).to_numpy(), ends, False) for kind in ("pole", "tower"))
    in_corridor = exposed[slices["spans"]] & either(on_tower) & ~either(on_pole)
    if in_corridor.any():
        notes.default(f"{in_corridor.sum():,} spans between towers are taken to run clear of trees and debris.")
    km = spans["length_m"].to_numpy() / 1000 * (exposed[slices["spans"]] & ~in_corridor)
    canopy = spans["canopy_pct"].to_numpy(float)
    if (unknown := km[np.isnan(canopy)].sum()) > 0:
        notes.default(
            f"{unknown:,.1f} of {km.sum():,.1f} km of pole line state no tree cover, and take {usual_canopy_pct:.0f}%, "
            "the mean where the damage model was fitted. Give the lines a canopy_pct column, or give --canopy."
        )
    canopy = np.nan_to_num(canopy, nan=usual_canopy_pct) * np.asarray(spans.get("trees_left", 1.0)) / 100
    breaks = np.where(take(exposed[slices["supports"]], ends, False), ends, -1)
    pole_km, wooded_km = (sum_by(breaks.ravel(), x.repeat(2) / 2, len(network.supports)) for x in (km, km * canopy))
    traits = np.zeros((len(exposed), 5))
    traits[slices["spans"], :4] = np.column_stack(
        [km, canopy, np.ones(len(km)), (breaks[:, 0] >= 0) / -2 + (breaks[:, 1] >= 0) / -2]
    )
    traits[slices["supports"], :2] = np.column_stack([pole_km, wooded_km / np.where(pole_km, pole_km, 1)])
    traits[slices["supports"], 3], traits[:, 4] = 1, 1 / cover
    return traits
