"""A storm on a network: failures, outages, resilience and recovery time."""

from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, overload

import pandas as pd

from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.core.progress import step
from gridres_geo.core.signature import keywords_of
from gridres_geo.network.analysis import Context, on_network
from gridres_geo.network.model import Network
from gridres_geo.storm import sweep
from gridres_geo.storm.catalogue.result import CatalogueResult
from gridres_geo.storm.catalogue.run import run_catalogue
from gridres_geo.storm.damage_model import damage_model_of
from gridres_geo.storm.fit.result import StormsResult
from gridres_geo.storm.hazard.storm import read_storm
from gridres_geo.storm.impact import strike, tabulate
from gridres_geo.storm.options import StormOptions
from gridres_geo.storm.report import storm_content
from gridres_geo.storm.result import StormResult
from gridres_geo.storm.tracks.read import Track, read_track, read_tracks

_MOST_SPANS_SWEPT = 50_000


@overload
def assess_storm(network: Network, track: Track | None = None, **options: Any) -> StormResult: ...
@overload
def assess_storm(network: Network, track: Any = None, *, storm: str, **options: Any) -> StormResult: ...
@overload
def assess_storm(network: Network, track: Any = None, **options: Any) -> StormResult | CatalogueResult: ...
@keywords_of(StormOptions)
@on_network
def assess_storm(
    network: Network, track: Any = None, *, checkpoint: str | PathLike[str] | None = None, **options: Any
) -> StormResult | CatalogueResult:
    """Failures, customers out, resilience and recovery time under a `track`, `category`, `wind` or `flood`.

    Parameters
    ----------
    network
        From `read_network`.
    track
        A `Track`, or anything that `read_track` reads. Several storms run as a catalogue, unless `storm` picks one.
    checkpoint
        A folder from which an interrupted catalogue resumes. Saving the result removes the checkpoint.

    Returns
    -------
    StormResult or CatalogueResult
        The second only if `track` holds several storms and `storm` is not given.

    Examples
    --------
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
    if (fit := context.earlier(StormsResult)) and "damage_model" not in options.model_fields_set:
        notes.match("The damage model is the one fitted in this study.")
        options = options.model_copy(update={"damage_model": Source(data=fit.model)})
    tracks = _read_tracks(options, notes)
    _say_ignored(options, len(tracks) > 1, notes)
    if len(tracks) > 1:
        return run_catalogue(tracks, options, context, notes)
    return _one_storm(context.grid(), tracks[0] if tracks else None, options, notes)


def _say_ignored(options: StormOptions, many: bool, notes: Notes) -> None:
    say = partial(options.say_ignored, notes)
    say(not many, "this is a single storm, not a catalogue", "years", "ensemble", "scheduler", "workers")
    say(many, "a catalogue has no sweep", "sweep")
    say(
        many and not options.ensemble, "a year has no resilience score", "recovery", "control_hours", "crews_per_feeder"
    )
    say(options.category, "a category has the paper's own distribution of gusts", "gust_factor")
    say(options.track is None, "there is no track", "wind_model", "forecast_errors")
    say(options.wind is None, "there is no wind raster", "wind_unit", "wind_averaging")
    if isinstance(options.damage_model, Source) and not damage_model_of(options):
        notes.warn("--damage-model is ignored but for its workforce: it needs the gusts of --track or --wind.")
    calm = not (options.category or options.track or options.wind)
    say(calm, "there is no wind", "gust_factor", "wind_uncertainty", "decay_mm_per_year", "overload_factor")
    say(
        options.repair_model,
        "repair times come from the fitted model",
        "resourcefulness",
        "pole_repair",
        "conductor_repair",
    )


def _read_tracks(options: StormOptions, notes: Notes) -> list[Track]:
    winds = [name for name in ("category", "track", "wind") if getattr(options, name) is not None]
    if len(winds) > 1:
        raise InputError(f"Give one wind hazard, not both --{winds[0]} and --{winds[1]}.")
    if options.track is None:
        if options.storm:
            raise InputError("--storm picks a storm from a track file; give --track too.")
        return []
    if isinstance(options.track.data, Track):
        return [options.track.data]
    with step("Reading the tracks"):
        return [read_track(options.track, options.storm)] if options.storm else read_tracks(options.track, notes)


def _one_storm(network: Network, track: Track | None, options: StormOptions, notes: Notes) -> StormResult:
    if (options.export_scenario or 0) >= options.scenarios:
        raise InputError(f"--export-scenario must be below the number of scenarios, {options.scenarios}.")
    impact = strike(network, read_storm(track, options, notes, network.options.dem), options, notes)
    tables, summary = tabulate(impact, notes)
    tables["sweep"] = pd.DataFrame(columns=sweep.COLUMNS)
    if summary["tmsr"] is not None and options.sweep != "no":
        if options.sweep == "yes" or len(network.spans) <= _MOST_SPANS_SWEPT:
            tables["sweep"] = sweep.sweep(impact.model)
        else:
            notes.default("The sweep over categories and ages is left out on a network this large (set --sweep yes).")
    return StormResult(
        _describe=storm_content,
        summary=summary,
        notes=notes,
        options=options,
        network=network,
        _impact=impact,
        **tables,
    )
