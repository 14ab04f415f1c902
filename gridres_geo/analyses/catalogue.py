"""Many storms on a network: an archive, a synthetic catalogue or a forecast ensemble."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from gridres_geo.analyses.result import Context, Result
from gridres_geo.errors import InputError
from gridres_geo.hazards.holland import REACH_M
from gridres_geo.hazards.storm import Storm
from gridres_geo.impact.catalogue import tables as tabulate
from gridres_geo.impact.catalogue.checkpoint import FOLDER, Checkpoint, fingerprint
from gridres_geo.impact.catalogue.cluster import require_dask
from gridres_geo.impact.catalogue.model import Member, Model, storm_of
from gridres_geo.impact.catalogue.rates import storm_rates
from gridres_geo.impact.catalogue.workers import run_storms
from gridres_geo.network.model import Network
from gridres_geo.notes import Notes
from gridres_geo.options.storm import StormOptions
from gridres_geo.outputs.content import Content
from gridres_geo.progress import step
from gridres_geo.readers.tracks import Track

_ONE_STORM = "Choose one with --storm ID."


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CatalogueResult(Result):
    """The network's layers with results for a year, or for an ensemble's one storm, as `summary["per"]` says; and
    tables: `storms`, `types`, and `exceedance` (customers out and recovery time by return period or by chance)."""

    network: Network
    options: StormOptions
    supports: gpd.GeoDataFrame
    spans: gpd.GeoDataFrame
    lines: gpd.GeoDataFrame
    substations: gpd.GeoDataFrame
    feeders: gpd.GeoDataFrame
    types: pd.DataFrame
    storms: pd.DataFrame
    exceedance: pd.DataFrame
    _curves: pd.DataFrame
    _storms: list[tuple[Storm, float, float]]
    """Those that do harm, the largest share first, with their annual rates (or weights) and shares."""
    _checkpoint: Checkpoint | None

    def scenario(self, number: int) -> pd.DataFrame:
        """Refused: only a single storm has damage lists."""
        raise InputError(f"A scenario needs one storm, not {self.summary['hazard']}. {_ONE_STORM}")

    def _content(self) -> Content:
        from gridres_geo.outputs.catalogue_content import catalogue_content

        tables = {name: value for name, value in vars(self).items() if isinstance(value, pd.DataFrame)}
        return catalogue_content(tables, self.summary, self.options)

    def _saved(self) -> None:
        if self._checkpoint:
            self._checkpoint.remove()


def run_catalogue(tracks: list[Track], options: StormOptions, context: Context, notes: Notes) -> CatalogueResult:
    assert options.track is not None
    network, name = context.grid(), options.track.name
    for key in ("flood", "export_scenario"):
        if getattr(options, key) is not None:
            raise InputError(
                f"--{key.replace('_', '-')} needs one storm, and {name} holds {len(tracks):,}. {_ONE_STORM}"
            )
    if options.scheduler:
        require_dask()
    rates = storm_rates(tracks, name, options, notes)
    with step("Preparing the catalogue"):
        model = Model(network, options, notes)
        near = np.array([model.is_near(track) for track in tracks])
        members = [Member(tracks[row], float(rates.values[row])) for row in np.flatnonzero(near)]
        checkpoint = Checkpoint(context.out / FOLDER, fingerprint(model, members)) if context.out else None
    totals = run_storms(model, members, checkpoint, notes)

    storms = tabulate.storm_table(tracks, near, model, totals, rates)
    rarest = tabulate.rarest_rate(storms, rates)
    fine = np.geomspace(max(1, 10 * rarest), rarest, 300) if rates.annual else np.linspace(0.99, 0.01, 197)
    tables = tabulate.layer_tables(network, model, totals, rates) | {
        "storms": storms,
        "exceedance": tabulate.exceedance(totals, rates, model.served, tabulate.round_rates(rates, rarest)),
        "_curves": tabulate.exceedance(totals, rates, model.served, fine),
    }
    summary = tabulate.summarise(tables, totals, model, rates, name)
    _note_limits(storms, summary["storms_near"], rates.annual, options, notes)
    if len(network.feeders) and not model.served:
        notes.warn("No customers are on any feeder, so there are no customers out or resilience. Give --customers.")
    shares = storms["share"][storms["share"] > 0]
    return CatalogueResult(
        summary=summary,
        notes=notes,
        options=options,
        network=network,
        _storms=[(storm_of(tracks[row], options), float(rates.values[row]), share) for row, share in shares.items()],
        _checkpoint=checkpoint,
        **tables | {"storms": storms.reset_index(drop=True)},
    )


def _note_limits(storms: pd.DataFrame, near: int, annual: bool, options: StormOptions, notes: Notes) -> None:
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
    if worst["customer_hours"] > options.control_hours * worst["customers_out"] > 0:
        notes.warn(
            f"In {name}, customers wait {worst['customer_hours'] / worst['customers_out']:,.0f} h "
            f"on average, past the control period of {options.control_hours:g} h. Customer-hours depend on the crews "
            f"on each feeder, now {options.crews_per_feeder}: check --crews-per-feeder."
        )
