"""How long each repair takes: by distance and resourcefulness (Sharma & Chen), or by base days (Maloney et al.)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Array, Floats, Ints
from gridres_geo.core.errors import InputError, some, suggest
from gridres_geo.core.notes import Notes, QuietNotes
from gridres_geo.core.options import Source
from gridres_geo.io.values import parse_numbers, parse_text
from gridres_geo.network.assets import asset_columns, asset_count, asset_slices
from gridres_geo.network.model import Network
from gridres_geo.storm.fragility.model import Fragility
from gridres_geo.storm.fragility.modes import LAYER_OF, choose_modes
from gridres_geo.storm.options import Mode, Multiplier, RepairEnds, StormOptions

BASE_DAY_HOURS = 12.0
"""The work in one of a mode's `base_days`. It is fixed, so that a shorter working day cannot shrink the job."""
DEFAULT_MULTIPLIERS = {
    "slope": Multiplier(assets=("tower",), column="slope_deg", thresholds=(25, 35), factors=(1, 1.05, 1.1)),
    "voltage": Multiplier(assets=("tower", "substation"), column="voltage_kv", thresholds=(138,), factors=(1, 1.2)),
}


@dataclass(frozen=True)
class RepairTime:
    """hours = near_hours exp(per_m distance + unresourced (1 - resourcefulness)), on its tangent beyond far_m."""

    near_hours: float
    per_m: float
    unresourced: float
    far_m: float = 7242.0

    @classmethod
    def from_ends(cls, ends: RepairEnds) -> "RepairTime":
        growth, want = np.log([ends.far_hours / ends.near_hours, ends.far_hours_unresourced / ends.far_hours])
        return cls(ends.near_hours, growth / ends.far_m, want, ends.far_m)

    def hours(self, distance_m: Floats, resourcefulness: Floats | float) -> Floats:
        """
        >>> POLE.hours(np.array([0.0, 7242.0]), 0.0).round(1).tolist()
        [14.3, 20.0]
        """
        within_m = np.minimum(distance_m, self.far_m)
        growth = np.exp(self.per_m * within_m) * (1 + self.per_m * (distance_m - within_m))
        return np.asarray(self.near_hours * growth * np.exp(self.unresourced * (1 - resourcefulness)))


POLE, CONDUCTOR = RepairTime(5.0, 4.646e-5, 1.05), RepairTime(3.0, 9.571e-5, 1.099)


class RepairWork(NamedTuple):
    """By risk, should it happen."""

    hours: Floats
    crew_days: Floats
    crews: Array
    """How many crews may share it."""


def repair_work(network: Network, fragility: Fragility, options: StormOptions, notes: Notes) -> RepairWork:
    _check_multipliers(network, options)
    slices, modes = asset_slices(network), [group.mode for group in fragility.groups]
    parts = [
        _hours(network, group.mode, group.asset - slices[LAYER_OF[group.mode.asset]].start, options, notes)
        for group in fragility.groups
    ]
    hours = np.concatenate([np.empty(0), *parts])
    day_hours = np.array([options.day_hours if mode.base_days is None else BASE_DAY_HOURS for mode in modes])
    crews = np.array([mode.crews or 1 for mode in modes], dtype=np.int8)
    return RepairWork(hours, hours / day_hours[fragility.risk_group], crews[fragility.risk_group])


def usual_work(network: Network, assets: Ints, options: StormOptions, notes: Notes) -> tuple[Floats, Ints]:
    """The hours to repair each of these assets once it is known to be damaged, and how many crews may share that."""
    _check_multipliers(network, options)
    slices, hours, crews = asset_slices(network), np.full(len(assets), np.nan), np.ones(len(assets), dtype=np.int64)
    modes = choose_modes(network, options, np.zeros(asset_count(network), dtype=bool), QuietNotes())
    # Spans that wind cannot break, such as cables, take the time of those that it can.
    for mode, chosen in (*modes, (Mode(asset="span"), np.r_[slices["spans"]])):
        rows = np.flatnonzero(np.isin(assets, chosen) & np.isnan(hours))
        if mode.name == "wind" and len(rows):
            hours[rows] = _hours(network, mode, assets[rows] - slices[LAYER_OF[mode.asset]].start, options, notes)
            crews[rows] = mode.crews or 1
    return hours, crews


def _hours(network: Network, mode: Mode, rows: Ints, options: StormOptions, notes: Notes) -> Floats:
    layer, name = LAYER_OF[mode.asset], mode.type or mode.asset
    frame = getattr(network, layer)
    if mode.base_days is not None:
        hours = np.full(len(rows), mode.base_days * BASE_DAY_HOURS)
        notes.default(
            f"A {name} takes {mode.base_days:g} crew-days of {BASE_DAY_HOURS:g} h to repair, before multipliers."
        )
    elif options.repair_model:
        from gridres_geo.history.recovery.repair import repair_hours

        hours = repair_hours(options.repair_model, pd.DataFrame(frame).iloc[rows], notes)
    else:
        ends, default = (options.pole_repair, POLE) if mode.asset == "pole" else (options.conductor_repair, CONDUCTOR)
        time, distance_m = RepairTime.from_ends(ends) if ends else default, frame["distance_m"].to_numpy()[rows]
        hours = time.hours(np.nan_to_num(distance_m), options.resourcefulness)
        notes.default(
            f"A {name} takes {time.near_hours:g} h to repair beside its yard with ample resources, and longer with "
            f"distance and at a resourcefulness of {options.resourcefulness:g}; a crew-day is {options.day_hours:g} h."
        )
        if np.isnan(distance_m).any():
            notes.default(
                f"{np.isnan(distance_m).sum():,} {name}s have no path to a source; distance adds "
                "nothing to their repair."
            )
    for label, multiplier in (DEFAULT_MULTIPLIERS | options.multipliers).items():
        if {mode.asset, name} & set(multiplier.assets):
            table = asset_columns(network, layer, [multiplier.column]).iloc[rows]
            factor = _factor(multiplier, table.iloc[:, 0], notes) if table.shape[1] else np.full(len(rows), np.nan)
            if np.isnan(factor).any():
                notes.default(
                    f"{np.isnan(factor).sum():,} {name}s have no usable {multiplier.column}; their "
                    f"{label} multiplier is 1."
                )
            hours = hours * np.nan_to_num(factor, nan=1.0)
    return hours


def _factor(multiplier: Multiplier, cells: pd.Series, notes: Notes) -> Floats:
    if multiplier.values:
        return np.asarray(parse_text(cells).map(multiplier.values), dtype=float)
    return stepped_factor(multiplier, parse_numbers(cells, Source(data=cells), notes).to_numpy(float))


def stepped_factor(multiplier: Multiplier, values: Floats) -> Floats:
    """NaN where the value is unknown."""
    return np.where(np.isnan(values), np.nan, np.array(multiplier.factors)[np.digitize(values, multiplier.thresholds)])


def _check_multipliers(network: Network, options: StormOptions) -> None:
    layer_of = LAYER_OF | {mode.type: LAYER_OF[mode.asset] for mode in options.modes if mode.type}
    for label, multiplier in options.multipliers.items():
        for asset in set(multiplier.assets) - set(layer_of):
            raise InputError(f"Multiplier '{label}': '{asset}' is not an asset type. {suggest(asset, layer_of)}")
        if not any(
            asset_columns(network, layer_of[asset], [multiplier.column]).shape[1] for asset in multiplier.assets
        ):
            raise InputError(
                f"Multiplier '{label}': no layer of {some(multiplier.assets)} has a column '{multiplier.column}'."
            )
