"""A storm on a network: failures, outages, resilience and recovery time."""

import warnings
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from gridres_geo.analyses.catalogue import CatalogueResult, run_catalogue
from gridres_geo.analyses.result import Context, Result
from gridres_geo.errors import GridresWarning, InputError
from gridres_geo.hazards.storm import read_storm
from gridres_geo.impact import sweep
from gridres_geo.impact.storm import Impact, strike, tabulate
from gridres_geo.network.model import Network
from gridres_geo.notes import Notes
from gridres_geo.options.storm import StormOptions
from gridres_geo.outputs.content import Content
from gridres_geo.progress import step
from gridres_geo.readers.tracks import Track, read_tracks

_MOST_SPANS_SWEPT = 50_000


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class StormResult(Result):
    """The network's layers with results added, and tables: `types` (recovery time by asset type and failure mode),
    `scenarios`, `events` (of unbranched feeders) and `sweep`."""

    network: Network
    options: StormOptions
    supports: gpd.GeoDataFrame
    spans: gpd.GeoDataFrame
    lines: gpd.GeoDataFrame
    substations: gpd.GeoDataFrame
    feeders: gpd.GeoDataFrame
    types: pd.DataFrame
    scenarios: pd.DataFrame
    events: pd.DataFrame
    sweep: pd.DataFrame
    _impact: Impact = field(repr=False)

    def scenario(self, number: int) -> pd.DataFrame:
        """The damage list of one scenario: id, asset, repair_hours and status."""
        return self._impact.damage_list(number)

    def _content(self) -> Content:
        from gridres_geo.outputs.storm_content import storm_content

        tables = {name: value for name, value in vars(self).items() if isinstance(value, pd.DataFrame)}
        return storm_content(tables, self.summary, self._impact, self.options)


def assess_storm(
    network: Network, track: Any = None, *, checkpoint: str | PathLike[str] | None = None, **options: Any
) -> StormResult | CatalogueResult:
    """Assess a track, or `category=`, `wind=` or `flood=`. The keywords are those of a study's `[storm]` table.

    A file or table of several storms runs as a catalogue, unless `storm=` picks one. With a `checkpoint` folder, an
    interrupted catalogue resumes from there; saving the result removes the checkpoint.

    >>> import geopandas, shapely, gridres_geo as gg
    >>> line = geopandas.GeoSeries([shapely.LineString([(500_000, 0), (507_239, 0)])], crs=32631)
    >>> network = gg.read_network(line, sources=line.interpolate(0), customers=line.interpolate(7239))
    >>> result = gg.assess_storm(network, category=3, default_age_years=5)
    >>> round(float(result.supports["p_fail"].median()), 2)
    0.19
    """
    if not isinstance(network, Network):
        raise InputError(f"assess_storm needs a network from read_network, not a {type(network).__name__}.")
    context = Context(network, out=None if checkpoint is None else Path(checkpoint))
    return run(StormOptions.check({"track": track, **options}), context)


def run(options: StormOptions, context: Context) -> StormResult | CatalogueResult:
    notes = Notes()
    if tracks := _catalogue(options, notes):
        return run_catalogue(tracks, options, context, notes)
    if unused := [f"--{name}" for name in ("years", "ensemble", "scheduler") if getattr(options, name)]:
        notes.warn(f"This is a single storm, not a catalogue, so it ran here, without {' or '.join(unused)}.")
    return _one_storm(context.grid(), options, notes)


def _catalogue(options: StormOptions, notes: Notes) -> list[Track]:
    """The tracks, if there are several to run."""
    source = options.track
    if source is None or isinstance(source.data, Track) or options.storm or options.category or options.wind:
        return []
    found = Notes()
    with warnings.catch_warnings(), step("Reading the tracks"):
        warnings.simplefilter("ignore", GridresWarning)  # A single storm is read again, with notes of its own.
        tracks = read_tracks(source, found)
    if len(tracks) < 2:
        return []
    for text in found.texts("warning"):
        notes.warn(text)
    notes.extend(found)
    return tracks


def _one_storm(network: Network, options: StormOptions, notes: Notes) -> StormResult:
    if (options.export_scenario or 0) >= options.scenarios:
        raise InputError(f"--export-scenario must be below the number of scenarios, {options.scenarios}.")
    impact = strike(network, read_storm(options, notes), options, notes)
    tables, summary = tabulate(impact, options, notes)
    tables["sweep"] = pd.DataFrame(columns=sweep.COLUMNS)
    if summary["tmsr"] is not None and options.sweep != "no":
        if options.sweep == "yes" or len(network.spans) <= _MOST_SPANS_SWEPT:
            tables["sweep"] = sweep.sweep(impact.supply, options)
        else:
            notes.default("The sweep over categories and ages is left out on a network this large (set --sweep yes).")
    return StormResult(summary=summary, notes=notes, options=options, network=network, _impact=impact, **tables)
