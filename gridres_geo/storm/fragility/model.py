"""Every way that every asset of a network can fail, before any storm is chosen."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Floats, Ints, either, take
from gridres_geo.core.notes import Notes, QuietNotes
from gridres_geo.network.assets import asset_columns, asset_count, asset_lonlat, asset_slices
from gridres_geo.network.model import Network
from gridres_geo.storm.damage_model import POOR_FACTOR, StormDamageModel, damage_model_of
from gridres_geo.storm.fragility.conductors import Conductors, break_probability, conductors_of
from gridres_geo.storm.fragility.faults import TREES, fault_traits
from gridres_geo.storm.fragility.modes import choose_modes
from gridres_geo.storm.fragility.poles import poles_of, snap_probability
from gridres_geo.storm.hazard.ground import Ground
from gridres_geo.storm.options import Mode, StormOptions


@dataclass(frozen=True)
class AssetGroup:
    """The assets that share a failure mode. They fail by `given`, the mode's curve, `mechanics` or `faults`."""

    mode: Mode
    asset: Ints
    given: Floats | None = None
    mechanics: Callable[[Floats, Floats], Floats] | None = None
    """Takes rows of `traits` and effective gusts, (assets, gusts)."""
    traits: Floats | None = None
    faults: StormDamageModel | None = None

    @property
    def type(self) -> str:
        return self.mode.type or self.mode.asset


@dataclass(frozen=True)
class Fragility:
    """A *risk* is one asset in one mode; risks are numbered group by group."""

    groups: list[AssetGroup]
    lonlat: Floats
    axis_deg: Floats
    shelter: Floats
    """By asset, as `WindField.peak` takes them."""

    @cached_property
    def risk_asset(self) -> Ints:
        return np.concatenate([np.empty(0, dtype=np.int64), *(group.asset for group in self.groups)])

    @cached_property
    def risk_group(self) -> Ints:
        return np.repeat(np.arange(len(self.groups), dtype=np.int16), [len(group.asset) for group in self.groups])


def build_fragility(network: Network, options: StormOptions, notes: Notes, flood: bool = False) -> Fragility:
    """Flood modes are included only with `flood`."""
    slices, spans, count = asset_slices(network), network.spans, asset_count(network)
    given = np.concatenate([asset_columns(network, layer, ["p_fail"])["p_fail"].to_numpy(float) for layer in slices])
    chosen = choose_modes(network, options, ~np.isnan(given), notes)
    is_mechanical, is_struck = np.zeros((2, count), dtype=bool)
    for mode, asset in chosen:
        is_mechanical[asset] |= (mode.curve is None and mode.name != TREES) & np.isnan(given[asset])
        is_struck[asset] |= (mode.curve is None and mode.name == TREES) & np.isnan(given[asset])
    on_pole = either(take(is_mechanical[slices["supports"]], network.graph.span_supports, False))
    loaded = np.zeros(len(network.lines), dtype=bool)
    loaded[network.graph.span_line[on_pole | is_mechanical[slices["spans"]]]] = True
    conductors = conductors_of(network.lines, pd.Series(loaded), notes)
    poles = poles_of(network, conductors, pd.Series(is_mechanical[slices["supports"]]), options, notes)
    cosine = (spans["length_m"] / spans["length_3d_m"]).to_numpy()
    none = np.zeros(len(network.substations))
    lonlat, fitted, median_gust_ms = asset_lonlat(network), damage_model_of(options), poles.median_gust_ms
    if fitted:
        # The fitted model already holds the usual shelter, so land cover must not be counted a second time.
        cover = _cover(options, lonlat)
        struck = fault_traits(network, is_struck, fitted.usual_canopy_pct, cover, notes)
        own = cover[slices["supports"]]
        median_gust_ms = (
            median_gust_ms * own / np.where(own < 1, np.minimum(own, fitted.pole_shelter), own * fitted.pole_shelter)
        )
        _note_fitted(fitted, options, notes)

    groups = []
    for mode, asset in chosen:
        stated = ~np.isnan(given[asset])
        if mode.name == "wind" and stated.any():
            groups.append(AssetGroup(mode, asset[stated], given=given[asset[stated]]))
        asset = asset[~stated]
        if not len(asset) or (mode.curve and mode.curve.hazard == "flood" and not flood):
            continue
        if mode.curve:
            groups.append(AssetGroup(mode, asset))
        elif mode.name == TREES:
            if fitted and len(asset := asset[struck[asset, 0] > 0]):
                groups.append(AssetGroup(mode, asset, traits=struck.take(asset, 0), faults=fitted))
        elif mode.asset == "pole":
            groups.append(AssetGroup(mode, asset, mechanics=snap_probability, traits=median_gust_ms[asset, None]))
        elif mode.asset == "span":
            traits = _span_traits(network, conductors, cosine, asset - slices["spans"].start)
            groups.append(AssetGroup(mode, asset, mechanics=break_probability, traits=traits))
    axis_deg = np.concatenate([poles.axis_deg, spans["bearing_deg"].to_numpy(), none])
    return Fragility(groups, lonlat, axis_deg, np.concatenate([poles.shelter, cosine**2, none]))


def _cover(options: StormOptions, lonlat: Floats) -> Floats:
    """By asset, what land cover has done to the wind."""
    cover = options.land_cover if options.track and options.wind_model == "radii" else None
    return Ground((), cover, QuietNotes()).factors(*lonlat.T)


def _note_fitted(model: StormDamageModel, options: StormOptions, notes: Notes) -> None:
    if options.damage_model == "observed":
        notes.default(
            f"Faults from trees and debris, the {model.pole_share:.0%} of them that break a pole, and the shelter of "
            f"poles ({model.pole_shelter:.2f} of the open gust) are as fitted to hurricanes in the south-eastern US. "
            "Fit your own with 'gridres fit storms', and give it as --damage-model."
        )
    if model.checked and model.checked.factor > POOR_FACTOR:
        notes.warn(f"The damage model missed its own storms by a factor of {model.checked.factor:,.0f}. Fit it again.")
    if options.track and options.wind_model == "holland":
        notes.warn(
            "The damage model was fitted to winds over land, and Holland's are those over water, so it overstates the "
            "damage. Use --wind-model radii or --damage-model mechanical."
        )


def _span_traits(network: Network, conductors: Conductors, cosine: Floats, span: Ints) -> Floats:
    level_m = np.maximum(network.spans["length_m"].to_numpy()[span], 1.0)
    return conductors.traits(network.graph.span_line[span], level_m, cosine[span])
