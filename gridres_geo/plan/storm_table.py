"""Each asset's chance of standing and its repair work under each choice, in a few columns of storm and wind level."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc

from gridres_geo.core.arrays import Bools, Floats, Ints, sum_by
from gridres_geo.network.assets import asset_count
from gridres_geo.outage.damage import Damage
from gridres_geo.plan.candidates import LEAVE
from gridres_geo.plan.storms import Storms

MOST_CELLS = 4_000_000
"""Assets times columns. Each takes 48 bytes in the table, and about twice as much during an estimate."""
FEWEST_STORMS = 4
_MOST_BANDS, _FEW_COLUMNS = 3, 16
_LEAST_LOG = -20.0  # Keeps a certain failure finite, so that the gain from curing it can be seen.
_LONG_JOB_HOURS = 48.0


@dataclass(frozen=True)
class StormTable:
    log_stands: Floats
    hours: Floats
    """(assets, choices, columns); in crew-days, if those are minimised."""
    rate: Floats
    """How often a year each column happens. This and the rest are by column."""
    long: Bools
    """Each storm has one column of only the long jobs, such as towers, for the further wait that they cause."""
    pace: Floats
    """Clock hours that an hour of work takes, shared among all the crews."""
    parallel: Floats
    """The share of the crews that are free while one works."""
    wait_hours: Floats
    """The further wait for a repair of one's own, which they cannot help with."""


def tabulate(storms: Storms, crew_days: bool, first_span: Ints) -> StormTable:
    """A storm's levels are merged into a few bands that do about equal harm.

    Trees that break a pole are booked to its `first_span`, since trimming lessens them and a new pole does not.
    """
    count = asset_count(storms.network)
    most = min(MOST_CELLS // count, _FEW_COLUMNS) // max(len(storms.storms), 1) - 1
    bands = int(np.clip(most, 1, min(_MOST_BANDS, len(storms.levels.weights))))
    columns = (bands + 1) * len(storms.storms)
    log_stands, hours = np.zeros((2, count, 3, columns))
    rate, pace, parallel, wait_hours = np.zeros((4, columns))
    variants = storms.under_each_choice()
    for row, choice, damage in storms.damages(variants, "Rating each measure"):
        own, work = slice(row * (bands + 1), row * (bands + 1) + bands), variants[choice].work
        crews, asset, fragility = storms.crews(row, damage), damage.asset.copy(), variants[choice].fragility
        struck = np.array([bool(group.faults) and group.mode.asset == "pole" for group in fragility.groups], dtype=bool)
        rows = struck[fragility.risk_group]
        asset[rows] = len(first_span) + first_span[asset[rows]]
        shift_hours, size = crews.shift_hours.mean(), len(crews.shift_hours)
        alone = damage.hours / np.minimum(work.crews, np.int64(size))
        clock = alone + (np.ceil(alone / shift_hours) - 1).clip(0) * (24 - shift_hours)
        is_long = clock > _LONG_JOB_HOURS
        if choice == LEAVE:
            mix, usual = _bands(damage, bands), damage.mean_p * ~is_long
            short_hours = float(usual @ clock / usual.sum()) if usual.any() else 0.0
            long_hours = float(clock[is_long & (damage.mean_p > 0)].max(initial=short_hours)) - short_hours
            rate[own], rate[own.stop] = storms.storms[row].rate * mix.sum(axis=0), storms.storms[row].rate
            # Work queues only when there are about as many jobs as crews.
            jobs = damage.p.sum(axis=0) @ (mix / np.maximum(mix.sum(axis=0), 1e-300))
            share = (gammainc(size - 1, jobs) if size > 1 else 1.0) / size
            pace[own], parallel[own] = 24 / shift_hours * share, 1 - share
            wait_hours[own], wait_hours[own.stop] = short_hours * (1 - share), long_hours * (1 - 1 / size)
        further = damage.mean_p * is_long * ((clock - short_hours) / max(long_hours, 1e-9)).clip(0, 1)
        chances = np.column_stack([damage.p @ (mix / np.maximum(mix.sum(axis=0), 1e-300)), further])
        for column, p in enumerate(chances.T, own.start):
            stands = np.log1p(-np.minimum(p, 1 - np.exp(_LEAST_LOG)))
            log_stands[:, choice, column] = sum_by(asset, stands, count)
            if column < own.stop:
                hours[:, choice, column] = sum_by(asset, p * (work.crew_days if crew_days else work.hours), count)
    long = np.arange(columns) % (bands + 1) == bands
    kept = ~long | (wait_hours * log_stands.any(axis=(0, 1)) > 0)
    by_column = (values[kept] for values in (rate, long, pace, parallel, wait_hours))
    return StormTable(log_stands.compress(kept, 2), hours.compress(kept, 2), *by_column)


def _bands(damage: Damage, bands: int) -> Floats:
    """(levels, bands): each level's weight, in its band."""
    harm = damage.levels.weights * (damage.hours @ damage.p) + 1e-300
    band = (np.cumsum(harm) - harm / 2) / harm.sum() * bands
    return np.asarray(
        damage.levels.weights[:, None] * (band.astype(int).clip(0, bands - 1)[:, None] == np.arange(bands))
    )
