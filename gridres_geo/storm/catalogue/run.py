"""Many storms on a network: an archive, a synthetic catalogue or a forecast ensemble."""

import numpy as np
import pandas as pd

from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.progress import step
from gridres_geo.network.analysis import Context
from gridres_geo.outage.model import most_timed
from gridres_geo.storm.catalogue import tables as tabulate
from gridres_geo.storm.catalogue.checkpoint import FOLDER, Checkpoint, fingerprint
from gridres_geo.storm.catalogue.effort import share_out
from gridres_geo.storm.catalogue.model import CatalogueModel, RatedTrack
from gridres_geo.storm.catalogue.rates import storm_rates
from gridres_geo.storm.catalogue.report import catalogue_content
from gridres_geo.storm.catalogue.result import ONE_STORM, CatalogueResult, HarmfulStorm
from gridres_geo.storm.catalogue.workers import require_dask, run_storms
from gridres_geo.storm.hazard.path import REACH_M
from gridres_geo.storm.hazard.storm import read_ground, track_storm
from gridres_geo.storm.options import StormOptions
from gridres_geo.storm.tracks.read import Track


def run_catalogue(tracks: list[Track], options: StormOptions, context: Context, notes: Notes) -> CatalogueResult:
    assert options.track is not None
    network, name = context.grid(), options.track.name
    for key in ("flood", "export_scenario"):
        if getattr(options, key) is not None:
            raise InputError(
                f"--{key.replace('_', '-')} needs one storm, and {name} holds {len(tracks):,}. {ONE_STORM}"
            )
    if options.scheduler:
        require_dask()
    rates = storm_rates(tracks, name, options, notes)
    with step("Preparing the catalogue"):
        ground = read_ground(tracks, options, network.options.dem, notes)
        model = CatalogueModel(network, options, notes, scored=not rates.annual, ground=ground)
        near = np.array([model.is_near(track) for track in tracks])
        number = {row: place for place, row in enumerate(sorted(np.flatnonzero(near), key=lambda row: tracks[row].id))}
        members = [RatedTrack(tracks[row], float(rates.values[row]), number[row]) for row in np.flatnonzero(near)]
        members = share_out(members, network, options, notes)
        checkpoint = Checkpoint(context.out / FOLDER, fingerprint(model, members)) if context.out else None
    totals = run_storms(model, members, checkpoint, notes)

    storms = tabulate.storm_table(tracks, near, model, totals, rates)
    most = most_timed(network.graph.node_count, options.scenarios)
    timed = pd.Series([storm.on_clock or most for storm in members], np.flatnonzero(near), dtype=np.int64)
    storms["timed_scenarios"] = timed.reindex(storms.index, fill_value=0)
    rarest = tabulate.rarest_rate(storms, rates)
    fine = np.geomspace(max(1, 10 * rarest), rarest, 300) if rates.annual else np.linspace(0.99, 0.01, 197)
    tables = tabulate.layer_tables(network, model, totals, rates) | {
        "storms": storms,
        "exceedance": tabulate.exceedance(totals, rates, model.served, tabulate.round_rates(rates, rarest)),
        "_curves": tabulate.exceedance(totals, rates, model.served, fine),
    }
    summary = tabulate.summarise(network, tables, totals, model, rates, name, notes)
    _note_limits(storms, summary["storms_near"], rates.annual, notes)
    if model.served:
        model.workforce.note("the crews in the table of storms", notes)
    shares = storms["share"][storms["share"] > 0]
    crews = storms["crews"].fillna(0).astype(int).to_dict()
    return CatalogueResult(
        _describe=catalogue_content,
        summary=summary,
        notes=notes,
        options=options,
        network=network,
        _storms=[
            HarmfulStorm(
                track_storm(tracks[row], options, ground), float(rates.values[row]), share, number[row], crews[row]
            )
            for row, share in shares.items()
        ],
        _workforce=model.workforce,
        _checkpoint=checkpoint,
        **tables | {"storms": storms.reset_index(drop=True)},
    )


def _note_limits(storms: pd.DataFrame, near: int, annual: bool, notes: Notes) -> None:
    worst = storms.iloc[0]
    name = worst["name"].title() or worst["id"]
    if not near:
        notes.warn(
            f"No storm comes within {REACH_M / 1000:g} km of the network. Check the tracks, and the CRS of the lines."
        )
    elif annual and worst["share"] > 0.5:
        notes.warn(
            f"One storm, {name}, causes {worst['share']:.0%} of the expected loss, so "
            "the annual figures rest on how often it is taken to come. A longer catalogue gives steadier ones."
        )
