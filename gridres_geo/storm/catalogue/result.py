"""The result of many storms."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from gridres_geo.core.errors import InputError
from gridres_geo.storm.catalogue.checkpoint import Checkpoint
from gridres_geo.storm.catalogue.columns import TABLES
from gridres_geo.storm.hazard.storm import Storm
from gridres_geo.storm.model import Workforce
from gridres_geo.storm.result import StormLayers

ONE_STORM = "Choose one with --storm ID."


class HarmfulStorm(NamedTuple):
    storm: Storm
    rate: float
    """Times a year, or its weight in an ensemble."""
    share: float
    number: int
    """Picks its scenarios."""
    crews: int | None = None
    """How many met it."""


@TABLES.document
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CatalogueResult(StormLayers):
    """What many storms do: the network's layers with results added, and further tables."""

    storms: pd.DataFrame
    exceedance: pd.DataFrame
    _curves: pd.DataFrame
    _storms: list[HarmfulStorm]
    """The largest share first."""
    _workforce: Workforce
    _checkpoint: Checkpoint | None

    def scenario(self, number: int) -> pd.DataFrame:
        """Refused: only a single storm has damage lists."""
        raise InputError(f"A scenario needs one storm, not {self.summary['hazard']}. {ONE_STORM}")

    def _saved(self) -> None:
        if self._checkpoint:
            self._checkpoint.remove()
