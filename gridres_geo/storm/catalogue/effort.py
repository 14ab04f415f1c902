"""How many of each storm's scenarios the clock runs in.

Restoration takes most of a storm's time. Its sampling errors are independent from storm to storm and average out in the
totals, so many storms share the scenarios of a few single ones: equally, and more for those that add most to the loss.
"""

from collections.abc import Sequence
from math import ceil, fsum

import numpy as np

from gridres_geo.core.notes import Notes
from gridres_geo.network.assets import asset_lonlat
from gridres_geo.network.model import Network
from gridres_geo.network.routes import sweep_key
from gridres_geo.outage.model import most_timed
from gridres_geo.storm.catalogue.model import RatedTrack
from gridres_geo.storm.hazard.sites import Sites
from gridres_geo.storm.hazard.wind import TrackWind
from gridres_geo.storm.options import StormOptions

_SINGLE_STORMS = 12
_WHOLE_UP_TO_NODES, _LEAST_SHARE = 1000, 1 / 125
"""Each storm keeps all its scenarios on so small a network, and a share that falls with its size to the least."""
_SITES, _POWER = 32, 5  # Loss goes roughly with this power of the wind. A poor guess adds noise, and no bias.
_MILD_MS, _MILD_TIMES = 30.0, 4  # The scenarios of a milder wind are quick, and differ more, so it has more of them.


def share_out(storms: Sequence[RatedTrack], network: Network, options: StormOptions, notes: Notes) -> list[RatedTrack]:
    """It goes by the network without its what-if changes, so that before and after have the same scenarios."""
    network, scenarios = network._unchanged, options.scenarios
    most = most_timed(network.graph.node_count, scenarios)
    least = max(ceil(scenarios * max(_WHOLE_UP_TO_NODES / network.graph.node_count, _LEAST_SHARE)), 2)
    if least >= most or len(storms) <= _SINGLE_STORMS:
        return list(storms)
    lonlat = asset_lonlat(network)
    lon, lat = lonlat[np.argsort(sweep_key(lonlat))[np.linspace(0, len(lonlat) - 1, _SITES).astype(int)]].T
    sites = Sites(lon, lat, *np.zeros((2, _SITES)))
    winds_ms = np.array([TrackWind(storm.track, options.wind_model).peak_at(sites)[0] for storm in storms])
    force = ((np.nan_to_num(winds_ms) / _MILD_MS) ** _POWER).mean(axis=1)
    harm = force * [storm.rate for storm in storms]
    share = np.maximum(harm / (fsum(harm) or 1), 1 / len(storms))
    counts = np.maximum(_SINGLE_STORMS * most * share, least / force.clip(1 / _MILD_TIMES, 1)).round().astype(int)
    if counts.min() < most:
        span = " to ".join(f"{count:,}" for count in np.unique([counts.min(), min(counts.max(), most)]))
        notes.default(
            f"Hours and return periods come from {span} of each storm's {scenarios:,} scenarios, the more for those "
            "that add most to the loss. The errors average out in the totals; the hours of a minor storm or of a "
            f"single asset are rough. For closer ones, raise --scenarios."
        )
    return [
        storm._replace(on_clock=count if count < most else None)
        for storm, count in zip(storms, counts.tolist(), strict=True)
    ]
