"""The recovery time estimate of Maloney et al.: crew-days over crews, summed over asset types and failure modes."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from gridres_geo.core.arrays import Array, Floats, Ints, in_parallel, kernel, sum_by
from gridres_geo.core.progress import step
from gridres_geo.network.assets import Members
from gridres_geo.outage.damage import BLOCK, Damage, Masks, Scenarios, lowest_bit, tally


@dataclass(frozen=True)
class Sampled:
    failures: Floats
    days: Floats
    """(pools, scenarios); days are already shared among the crews."""
    line_mean: Floats
    line_sd: Floats
    """Crew-days."""


def expected_days(damage: Damage, crew_days: Floats, pool: Array, pools: int, crews: int) -> Floats:
    """The exact mean of crew-days / min(crews, failures), for each pool of crews."""
    if crews == 1:
        return sum_by(pool, damage.mean_p * crew_days, pools)
    result = np.zeros(pools)
    for index in range(pools):
        rows = np.flatnonzero(pool == index)
        days = crew_days[rows]
        for level, weight in enumerate(damage.levels.weights):
            result[index] += weight * pool_days(damage.p[rows, level], days, crews)
    return result


def pool_days(p: Floats, crew_days: Floats, crews: int) -> float:
    """The same for one pool of independent risks."""
    mean = p @ crew_days / crews
    # With fewer failures than crews, some crews stand idle. Skip this where that is out of the question.
    if crews > 1 and p.sum() - 10 * np.sqrt(p.sum()) - 30 < crews:
        below = min(crews, len(p) + 1)
        work = _days_by_count(p, crew_days, np.zeros(below), np.zeros(below))
        mean += work[1:] @ (1 / np.arange(1, below) - 1 / crews)
    return float(mean)


@kernel
def _days_by_count(p: Floats, days: Floats, chance: Floats, work: Floats) -> Floats:
    """E[crew-days if exactly k fail, else 0] for each small k, adding one risk at a time."""
    chance[0], low, high = 1.0, 0, 0
    for i in range(len(p)):
        if high + 1 < len(chance) and chance[high] > 1e-30:
            high += 1
        for k in range(high, low, -1):
            work[k] += p[i] * (work[k - 1] + days[i] * chance[k - 1] - work[k])
            chance[k] += p[i] * (chance[k - 1] - chance[k])
        work[low] *= 1 - p[i]
        chance[low] *= 1 - p[i]
        if low < high and chance[low] < 1e-30:
            low += 1
    return work


def sample_days(
    scenarios: Scenarios, crew_days: Floats, pool: Array, pools: int, crews: int, lines: Members, line_count: int
) -> Sampled:
    damage = scenarios.damage
    rows = np.flatnonzero(damage.mean_p > 0)
    pool, crew_days, ones = pool[rows].astype(np.int64), crew_days[rows], np.ones(len(rows))
    of_asset = csr_array((crew_days, (damage.asset[rows], np.arange(len(rows)))), shape=(damage.asset_count, len(rows)))
    of_line = csr_array((lines.share, (lines.group, lines.asset)), shape=(line_count, damage.asset_count)) @ of_asset
    first, risk, line_days = of_line.indptr.astype(np.int64), of_line.indices.astype(np.int64), of_line.data
    del of_asset, of_line

    def block(numbers: Ints) -> tuple[Floats, Floats, Floats]:
        masks, width = scenarios.draw(numbers, rows), len(numbers)
        moments = _moments(masks, first, risk, line_days, np.zeros(BLOCK), np.zeros((2, line_count)))
        return tally(masks, pool, ones, pools)[:, :width], tally(masks, pool, crew_days, pools)[:, :width], moments

    n = scenarios.count
    failures, days, moments = np.empty((pools, n)), np.empty((pools, n)), np.zeros((2, line_count))
    with step("Drawing scenarios", len(scenarios.blocks)) as advance:
        for numbers, parts in zip(scenarios.blocks, in_parallel(block, scenarios.blocks), strict=True):
            failures[:, numbers], days[:, numbers] = parts[:2]
            moments += parts[2]
            advance()
    sd = np.sqrt(np.maximum(moments[1] - moments[0] ** 2 / n, 0) / (n - 1))
    return Sampled(failures, days / failures.clip(1, crews), moments[0] / n, sd)


@kernel
def _moments(masks: Masks, first: Ints, risk: Ints, days: Floats, by_scenario: Floats, out: Floats) -> Floats:
    """By line, the sum of its days over a block of scenarios, and that of their squares."""
    for line in range(len(first) - 1):
        struck = np.uint64(0)
        for i in range(first[line], first[line + 1]):
            mask = masks[risk[i]]
            struck |= mask
            while mask:
                by_scenario[lowest_bit(mask)] += days[i]
                mask &= mask - np.uint64(1)
        while struck:
            s = lowest_bit(struck)
            out[0, line] += by_scenario[s]
            out[1, line] += by_scenario[s] * by_scenario[s]
            by_scenario[s], struck = 0.0, struck & (struck - np.uint64(1))
    return out


def spread(values: Floats) -> dict[str, Floats]:
    """Statistics along the last axis."""
    p10, p50, p90 = np.quantile(values, [0.1, 0.5, 0.9], axis=-1) if values.size else np.empty((3, 0))
    sd = values.std(axis=-1, ddof=1)
    return {
        "mean": values.mean(axis=-1),
        "sd": sd,
        "se": sd / np.sqrt(values.shape[-1]),
        "p10": p10,
        "p50": p50,
        "p90": p90,
    }
