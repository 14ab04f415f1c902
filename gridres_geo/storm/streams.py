"""The random stream of each risk. Works leave the others theirs, so that chance cancels between before and after."""

import numpy as np

from gridres_geo.core.arrays import Ints
from gridres_geo.core.notes import QuietNotes
from gridres_geo.network.model import Network
from gridres_geo.outage.damage import Masks, risk_keys
from gridres_geo.storm.fragility.model import Fragility, build_fragility
from gridres_geo.storm.options import StormOptions


def streams(network: Network, fragility: Fragility, options: StormOptions, flood: bool) -> Masks:
    if network.what_if is None:
        return risk_keys(fragility.lonlat, fragility.risk_asset, fragility.risk_group, options.seed)
    before = build_fragility(network.what_if.before, options, QuietNotes(), flood)
    keys = streams(network.what_if.before, before, options, flood)
    return kept_streams(before, keys, fragility, network.what_if.asset, options.seed)


def kept_streams(before: Fragility, keys: Masks, after: Fragility, asset: Ints, seed: int) -> Masks:
    """`keys` are those of `before`, and `asset` is each asset's number there, or -1 if it is new."""
    rng, count = np.random.default_rng([seed, 2]), len(before.lonlat)
    asset = np.where(asset < 0, count - 1 + np.cumsum(asset < 0), asset)
    names = dict.fromkeys(group.mode.name for group in (*before.groups, *after.groups))
    by_asset = {name: rng.integers(0, 2**64, max(count, asset.max() + 1), dtype=np.uint64) for name in names}
    for number, group in enumerate(before.groups):
        by_asset[group.mode.name][group.asset] = keys[before.risk_group == number]
    return np.concatenate([keys[:0], *(by_asset[group.mode.name][asset[group.asset]] for group in after.groups)])
