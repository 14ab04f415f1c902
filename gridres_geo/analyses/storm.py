"""A storm on a network: failures, outages, resilience and recovery time."""

from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import pandas as pd

from gridres_geo.analyses.result import Context, Result
from gridres_geo.errors import InputError
from gridres_geo.hazards.storm import read_storm
from gridres_geo.impact import sweep
from gridres_geo.impact.storm import Impact, strike, tabulate
from gridres_geo.network.model import Network
from gridres_geo.notes import Notes
from gridres_geo.options.storm import StormOptions
from gridres_geo.outputs.content import Content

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


def assess_storm(network: Network, track: Any = None, **options: Any) -> StormResult:
    """Assess a track, or `category=`, `wind=` or `flood=`. The keywords are those of a study's `[storm]` table.

    >>> import geopandas, shapely, gridres_geo as gg
    >>> line = geopandas.GeoSeries([shapely.LineString([(500_000, 0), (507_239, 0)])], crs=32631)
    >>> network = gg.read_network(line, sources=line.interpolate(0), customers=line.interpolate(7239))
    >>> result = gg.assess_storm(network, category=3, default_age_years=5)
    >>> round(float(result.supports["p_fail"].median()), 2)
    0.19
    """
    if not isinstance(network, Network):
        raise InputError(f"assess_storm needs a network from read_network, not a {type(network).__name__}.")
    return run(StormOptions.check({"track": track, **options}), Context(network))


def run(options: StormOptions, context: Context) -> StormResult:
    network, notes = context.grid(), Notes()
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
