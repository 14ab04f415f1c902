"""Failure probabilities in one storm."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Floats, best_by, in_parallel
from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.outage.levels import Levels
from gridres_geo.storm.fragility.conductors import break_probability, may_break
from gridres_geo.storm.fragility.curves import in_words, on_curve
from gridres_geo.storm.fragility.model import AssetGroup, Fragility
from gridres_geo.storm.hazard.category import SPEEDS_MS, Category
from gridres_geo.storm.hazard.flood import flood_depth_m
from gridres_geo.storm.hazard.storm import Storm

_GALE_MS, _BREEZE_MS = 17.0, 10.0  # Below the first nothing snaps, and below the second hardly a branch falls.
_CELLS = 50_000  # Numbers in one block of work, so that it stays in the processor's cache.


@dataclass(frozen=True)
class Exposure:
    p: Floats
    """(risks, levels)."""
    wind_ms: Floats
    flood_m: Floats
    """By asset; NaN where unknown."""


def expose(fragility: Fragility, storm: Storm, levels: Levels, notes: Notes) -> Exposure:
    """The probability of each risk at each level. The wind that is reported is that of the track as given."""
    lon, lat = fragility.lonlat.T
    wind_ms = across_ms = flood_m = np.broadcast_to(np.nan, len(lon))
    if isinstance(storm.wind, Category):
        wind_ms = np.full(len(lon), storm.wind.mean_ms)
    elif storm.wind:
        wind_ms, across_ms = storm.wind.peak(lon, lat, fragility.axis_deg, fragility.shelter)
        _report_cover(wind_ms, "wind field", notes)
        if (
            0
            <= np.nanmax(wind_ms, initial=-1)
            < (_BREEZE_MS if any(each.faults for each in fragility.groups) else _GALE_MS)
        ):
            notes.warn(
                f"The storm misses the network: its strongest 1-minute wind there is {np.nanmax(wind_ms):.0f} m/s. "
                "Check the storm, its unit, and the CRS of the lines."
            )
    if storm.flood:
        flood_m = flood_depth_m(storm.flood, lon, lat, notes)
        _report_cover(flood_m, "flood raster", notes)
    if not storm.wind and not storm.flood and all(group.given is None for group in fragility.groups):
        raise InputError("There is no hazard. Give --category, --track, --wind or --flood, or a p_fail column.")

    p = np.zeros((len(fragility.risk_asset), len(levels.z)))
    if not storm.members:
        _fill(p, fragility, storm, levels, (wind_ms, across_ms, flood_m), notes)
    for level, member in enumerate(storm.members):
        loads = *member.peak(lon, lat, fragility.axis_deg, fragility.shelter), flood_m
        _fill(p[:, level : level + 1], fragility, storm, levels.only(level), loads, notes)
    return Exposure(p, wind_ms, flood_m)


def _fill(
    p: Floats, fragility: Fragility, storm: Storm, levels: Levels, loads: tuple[Floats, Floats, Floats], notes: Notes
) -> None:
    wind_ms, across_ms, flood_m = loads
    parts = np.split(p, np.cumsum([len(group.asset) for group in fragility.groups])[:-1]) if len(p) else []
    for group, part in zip(fragility.groups, parts, strict=True):
        curve = group.mode.curve
        if group.given is not None:
            part[:] = group.given[:, None]
            notes.match(f"{len(part):,} {group.type}s take their failure probability from p_fail.")
            continue
        if curve and curve.hazard == "flood":
            part[:] = on_curve(curve, np.nan_to_num(flood_m[group.asset]))[:, None]
        elif storm.wind is None:
            notes.default(f"No wind was given, so {len(part):,} {group.type}s without a p_fail do not fail by wind.")
            continue
        elif isinstance(storm.wind, Category):
            part[:] = _in_category(group, fragility.shelter[group.asset], storm.wind, levels.factors)
        else:
            gust_ms = storm.gust_factor * np.nan_to_num((across_ms if group.mechanics else wind_ms)[group.asset])
            _in_field(group, gust_ms, levels, storm.gust_factor, part)
        if curve:
            notes.default(f"Fragility of {len(part):,} {group.type}s to {group.mode.name}: {in_words(curve)}.")


def _report_cover(values: Floats, name: str, notes: Notes) -> None:
    outside = np.isnan(values)
    if outside.all():
        notes.warn(f"The {name} misses the network entirely, so it causes no damage. Check its CRS and extent.")
    elif outside.any():
        notes.warn(
            f"{outside.sum():,} of {len(values):,} assets lie outside the {name}, and are taken as unharmed by it."
        )


def _by_blocks(out: Floats, width: int, block: Callable[[slice], Floats]) -> None:
    """`out` starts as zeros."""
    size = _CELLS // width

    def fill(start: int) -> None:
        if (p := block(slice(start, start + size))).any():  # Zeros that are never written take no memory.
            out[start : start + size] = p

    list(in_parallel(fill, range(0, len(out), size)))


def _in_field(group: AssetGroup, gust_ms: Floats, levels: Levels, gust_factor: float, out: Floats) -> None:
    factors = levels.factors if np.ptp(levels.factors) else levels.factors[:1]

    def block(rows: slice) -> Floats:
        gusts = gust_ms[rows, None] * factors
        if group.mode.curve:
            return on_curve(group.mode.curve, gusts, gust_factor)
        assert group.traits is not None
        if group.faults:
            return group.faults.fault_chance(group.traits[rows], gusts, levels.z, levels.wind_sd)
        assert group.mechanics is not None
        if group.mechanics is not break_probability:
            return group.mechanics(group.traits[rows], gusts)
        p, loaded = np.zeros_like(gusts), may_break(group.traits[rows], gusts.max(axis=1))
        p[loaded] = break_probability(group.traits[rows][loaded], gusts[loaded])
        return p

    _by_blocks(out, len(levels.z) if group.faults else 4 * len(factors), block)


def _in_category(group: AssetGroup, shelter: Floats, category: Category, factors: Floats) -> Floats:
    if group.mode.curve:
        return np.asarray(on_curve(group.mode.curve, SPEEDS_MS) @ category.weights(0.0, factors))
    assert group.mechanics is not None and group.traits is not None
    return mechanics_in_category(group.mechanics, group.traits, shelter, category, factors)


def mechanics_in_category(
    mechanics: Callable[[Floats, Floats], Floats], traits: Floats, shelter: Floats, category: Category, factors: Floats
) -> Floats:
    """Integrate over speed and direction, once for each kind of asset: those alike to 0.1% are one kind."""
    steps = np.column_stack([np.round(shelter * 200), np.round(np.log(traits) * 1000)])
    kind = pd.DataFrame(steps).groupby(list(range(steps.shape[1]))).ngroup().to_numpy()
    steps = steps[best_by(kind)]
    p = np.zeros((len(steps), len(factors)))
    shelters, starts = np.unique(steps[:, 0], return_index=True)
    for value, alike, out in zip(
        shelters, np.split(np.exp(steps[:, 1:] / 1000), starts[1:]), np.split(p, starts[1:]), strict=True
    ):
        weights = category.weights(value / 200, factors)
        _by_blocks(out, len(SPEEDS_MS), lambda rows, t=alike, w=weights: mechanics(t[rows], SPEEDS_MS) @ w)  # type: ignore[misc]
    return np.asarray(p[kind].clip(0, 1))
