"""What may be damaged in one storm, and seeded scenarios of what is."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gridres_geo.core.arrays import Floats, Ints, inner, kernel, run_starts
from gridres_geo.network.routes import sweep_key
from gridres_geo.outage.levels import Levels

Masks = NDArray[np.uint64]
"""Bit s of a mask belongs to scenario s of a block."""
BLOCK = 64
NEVER = 1e-13
"""A smaller probability may be taken as none, so that what a storm spares is soon done with."""
_CELLS_AT_ONCE = 7_000_000
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_DE_BRUIJN = np.uint64(0x03F79D71B4CB0A89)
_BIT_OF_TOP = np.argsort(_DE_BRUIJN << np.arange(BLOCK, dtype=np.uint64))


@dataclass(frozen=True)
class Damage:
    """Arrays by risk: one asset in one failure mode. Given the wind level, risks are independent."""

    asset: Ints
    p: Floats
    """(risks, levels)."""
    hours: Floats
    levels: Levels
    asset_count: int

    @property
    def parts(self) -> list[slice]:
        """The levels, a few at a time on a large network, to bound the memory of arrays by asset and level."""
        levels, width = self.p.shape[1], max(_CELLS_AT_ONCE // max(self.asset_count, 1), 1)
        return [slice(first, min(first + width, levels)) for first in range(0, levels, width)]

    def fails(self, levels: slice) -> Floats:
        """(assets, levels): the chance that it fails in any way."""
        return _any_of(self.p, levels.start, np.arange(len(self.asset)), self.asset, self._by_asset(levels))

    def log_stands(self, levels: slice) -> Floats:
        """(assets, levels): the log of the chance that it stands."""
        return self._all_log_stands if levels == slice(0, self.p.shape[1]) else self._log_stands(levels)

    def expected_hours(self, levels: slice) -> Floats:
        """(assets, levels)."""
        return _add_up(self.p, levels.start, self.hours, self.asset, self._by_asset(levels))

    def _by_asset(self, levels: slice) -> Floats:
        return np.zeros((self.asset_count, levels.stop - levels.start))

    def _log_stands(self, levels: slice) -> Floats:
        logs = self.fails(levels)
        with np.errstate(divide="ignore"):
            return np.maximum(np.log1p(np.negative(logs, out=logs), out=logs), -745.0, out=logs)

    @cached_property
    def _all_log_stands(self) -> Floats:
        return self._log_stands(slice(0, self.p.shape[1]))

    @cached_property
    def mean_p(self) -> Floats:
        return np.asarray(self.p @ self.levels.weights)


def risk_keys(lonlat: Floats, asset: Ints, group: Ints, seed: int) -> Masks:
    """A random stream for each risk, numbered by place so that row order and CRS do not change the scenarios.

    `lonlat` is by asset, and the risks are sorted by `group`.
    """
    rank = np.empty(len(group), dtype=np.int64)
    key, firsts = sweep_key(lonlat), np.append(np.flatnonzero(run_starts(group)), len(group))
    for first, stop in pairwise(firsts):
        rank[first + np.argsort(key[asset[first:stop]], kind="stable")] = np.arange(first, stop)
    return np.random.default_rng([seed, 1]).integers(0, 2**64, len(group), dtype=np.uint64)[rank]


@dataclass(frozen=True)
class Scenarios:
    """Each draw is a hash of its risk and its scenario: any scenario can be made alone, and none is stored."""

    damage: Damage
    keys: Masks
    count: int
    seed: int
    on_clock: int | None = None
    """If given, restoration is worked out in no more of them than this."""

    @cached_property
    def position(self) -> Floats:
        return self.damage.levels.draw(self.count, self.seed)

    @cached_property
    def level(self) -> Ints:
        """One of the two levels that each scenario blends, by their shares in it."""
        return (self.position + np.random.default_rng([self.seed, 3]).random(self.count)).astype(np.int64)

    @property
    def blocks(self) -> list[Ints]:
        """Those of like wind together, which are quicker to draw."""
        return in_blocks(np.argsort(self.position, kind="stable"))

    def draw(self, block: Ints, rows: Ints | None = None) -> Masks:
        """The failures of all risks, or of `rows`, in a block of scenarios."""
        salts = block.astype(np.uint64) * _GOLDEN
        rows = np.arange(len(self.keys)) if rows is None else rows
        out = np.zeros(len(rows), dtype=np.uint64)
        position = self.position[block]
        low = np.minimum(position.astype(np.int64), max(self.damage.p.shape[1] - 2, 0))
        return _draw(self.keys, self.damage.p, rows, salts, low, position - low, int(low.min()), int(low.max()), out)


def in_blocks(scenarios: Ints) -> list[Ints]:
    return [scenarios[first : first + BLOCK] for first in range(0, len(scenarios), BLOCK)]


def any_by(masks: Masks, row: Ints, group: Ints, groups: int) -> Masks:
    """By group, the scenarios in which any of its rows of `masks` is set."""
    return _any_by(masks, row, group, np.zeros(groups, dtype=np.uint64))


def any_of(p: Floats, row: Ints, group: Ints, groups: int) -> Floats:
    """(groups, levels): the chance that any of a group's rows of `p` happens. Row -1 is none."""
    return _any_of(p, 0, row, group, np.zeros((groups, p.shape[1])))


def tally(masks: Masks, group: Ints, weights: Floats, groups: int) -> Floats:
    """(groups, 64): the weight of the set bits of each group in each scenario."""
    return _tally(masks, group, weights, np.zeros((groups, BLOCK)))


@inner
def lowest_bit(mask: np.uint64) -> int:
    """The first scenario of a mask that has any. The bit alone, times a De Bruijn sequence, has a top of its own."""
    return int(_BIT_OF_TOP[(mask & (~mask + np.uint64(1))) * _DE_BRUIJN >> np.uint64(58)])


@kernel
def _any_of(p: Floats, first: int, row: Ints, group: Ints, out: Floats) -> Floats:
    """Unlike 1 less a product, this keeps the digits of a tiny chance."""
    for i in range(len(row)):
        own, so_far = p[row[i], first:], out[group[i]]
        for level in range(out.shape[1] if row[i] >= 0 else 0):
            so_far[level] += own[level] * (1 - so_far[level])
    return out


@kernel
def _add_up(p: Floats, first: int, weight: Floats, group: Ints, out: Floats) -> Floats:
    for i in range(len(group)):
        own, so_far, each = p[i, first:], out[group[i]], weight[i]
        for level in range(out.shape[1]):
            so_far[level] += each * own[level]
    return out


@kernel
def _draw(
    keys: Masks, p: Floats, rows: Ints, salts: Masks, low: Ints, blend: Floats, first: int, last: int, out: Masks
) -> Masks:
    """A scenario lies `blend` of the way from level `low` to the next; `low` runs from `first` to `last`."""
    top = p.shape[1] - 1
    for i in range(len(rows)):
        row, mask, most = rows[i], np.uint64(0), 0.0
        for level in range(first, min(last + 1, top) + 1):
            most = max(most, p[row, level])
        key, limit = keys[row], np.uint64(np.int64(min(most, 1.0) * 2.0**53) + 2)
        for s in range(len(salts) if most > NEVER else 0):
            x = key + salts[s]  # SplitMix64
            x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB) >> np.uint64(11)
            if x < limit:
                chance = p[row, low[s]] + blend[s] * (p[row, min(low[s] + 1, top)] - p[row, low[s]])
                mask |= np.uint64(np.int64(x) * 2.0**-53 < chance) << np.uint64(s)
        out[i] = mask
    return out


@kernel
def _tally(masks: Masks, group: Ints, weights: Floats, out: Floats) -> Floats:
    for i in range(len(masks)):
        mask, weight, row = masks[i], weights[i], group[i]
        while mask:
            out[row, lowest_bit(mask)] += weight
            mask &= mask - np.uint64(1)
    return out


@kernel
def _any_by(masks: Masks, row: Ints, group: Ints, out: Masks) -> Masks:
    for i in range(len(row)):
        out[group[i]] |= masks[row[i]]
    return out
