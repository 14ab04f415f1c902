"""The result of one storm."""

from dataclasses import dataclass, field

import geopandas as gpd
import pandas as pd

from gridres_geo.network.analysis import Result
from gridres_geo.network.model import Network
from gridres_geo.storm.columns import TABLES
from gridres_geo.storm.impact import Impact
from gridres_geo.storm.options import StormOptions


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class StormLayers(Result):
    """What one storm and a catalogue both give."""

    network: Network
    options: StormOptions
    supports: gpd.GeoDataFrame
    spans: gpd.GeoDataFrame
    lines: gpd.GeoDataFrame
    substations: gpd.GeoDataFrame
    feeders: gpd.GeoDataFrame
    areas: gpd.GeoDataFrame
    types: pd.DataFrame


@TABLES.document
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class StormResult(StormLayers):
    """What one storm does: the network's layers with results added, and further tables."""

    curve: pd.DataFrame
    scenarios: pd.DataFrame
    events: pd.DataFrame
    sweep: pd.DataFrame
    _impact: Impact = field(repr=False)

    def scenario(self, number: int) -> pd.DataFrame:
        """The damage list of one scenario: id, asset, repair_hours, status, and an origin of `simulated`."""
        return self._impact.damage_list(number)
