"""Tables of nodes, which give other layers their places and lines their voltages."""

from collections.abc import Callable
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gridres_geo.core.arrays import Array
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import canonical, stated_unit
from gridres_geo.io.values import parse_text
from gridres_geo.io.vector.read import PLACE_COLUMNS, plain_table, read_vector
from gridres_geo.network.read import ids
from gridres_geo.network.read.attributes import voltages_kv
from gridres_geo.network.read.schema import VIA, VOLTAGE
from gridres_geo.network.voltages import SAME

_ENDS = ("from_node", "to_node")


class NodeTables:
    def __init__(
        self, crs: Any, notes: Notes, reproject: Callable[[gpd.GeoDataFrame, Source], gpd.GeoDataFrame]
    ) -> None:
        self._crs, self._notes, self._reproject = crs, notes, reproject

    def read(self, via: Source, keys: pd.Series, strict: bool = True) -> pd.DataFrame:
        """The layer that `keys` point into. If its ids are not those keys, its names may be.

        One that is not `strict` has a role of its own, which most of its mappings are for.
        """
        raw = read_vector(via, self._notes, self._crs, shapes=("Point",), expect=VIA)
        places = [column.name for column in PLACE_COLUMNS]

        def ours(table: dict[str, Any]) -> dict[str, Any]:
            kept = (key for key in table if key in ("id", "node", VOLTAGE.name) or (strict and key not in places))
            return {key: table[key] for key in kept}

        tables = {name: ours(getattr(via, name)) for name in ("columns", "units", "values", "constants")}
        via = via.model_copy(update=tables)
        table = canonical(plain_table(raw), VIA, via, self._notes)
        if "id" not in via.columns and not keys.isin(table["id"]).any() and (found := ids.stand_in(raw, keys)):
            table["id"] = found[1]
            self._notes.match(f"{via.name}: id from '{found[0]}'.")
        name = table.attrs["matched"].get(VOLTAGE.name, VOLTAGE.name)
        unit = stated_unit(name, VOLTAGE, via)
        table[VOLTAGE.name] = voltages_kv(table[VOLTAGE.name].rename(name), unit, via, self._notes)[0]
        placed = isinstance(raw, gpd.GeoDataFrame)
        table["geometry"] = self._reproject(raw.loc[table.index], via).geometry.to_numpy() if placed else None
        return self.follow_keys(table, via) if via.via and strict else table

    def follow_keys(self, table: pd.DataFrame, source: Source) -> pd.DataFrame:
        """Rows take the node and the place that they lack from the row of `via` that their key names."""
        assert source.via is not None
        keys = parse_text(table["key"])
        holders = self.read(source.via, keys.dropna()).dropna(subset="id").drop_duplicates("id").set_index("id")
        if not keys.isin(holders.index).any():
            raise InputError(
                f"{source.name}: no key is an id in {source.via.name}. Check columns.key and via.columns.id."
            )
        for name in ("node", "geometry"):
            found = keys.map(holders[name]).astype(object)
            table[name] = table[name].where(table[name].notna(), found.where(found.notna(), None))
        return table.assign(key=None, via_key=keys)

    def of_lines(self, lines: pd.DataFrame, holders: list[Source], source: Source) -> pd.DataFrame:
        """`geometry` and `voltage_kv` by node id."""
        named = pd.concat([lines[end] for end in _ENDS]).dropna()
        parts = [self.read(holder, named, strict=holder is source.via) for holder in holders]
        nodes = pd.concat([part[["id", "node", VOLTAGE.name, "geometry"]].astype(object) for part in parts])
        nodes = nodes.set_axis(nodes["node"].where(nodes["node"].notna(), nodes["id"]))
        return nodes[nodes.index.notna() & ~nodes.index.duplicated()]

    def draw(self, lines: pd.DataFrame, nodes: pd.DataFrame, holders: list[Source], source: Source) -> Array:
        place = pd.Series(shapely.centroid(nodes["geometry"].to_numpy()), nodes.index).dropna()
        if not any(lines[end].isin(place.index).any() for end in _ENDS):
            raise InputError(
                f"{source.name} has no geometry, and its nodes ({some(lines['from_node'].dropna().unique(), 3)}) have "
                f"no place in {some(holder.name for holder in holders)}. Give a table with those ids and coordinates."
            )
        ends = [lines[end].map(place).astype(object) for end in _ENDS]
        self._notes.match(f"{source.name}: lines are drawn straight between their nodes.")
        return np.asarray(shapely.shortest_line(*(end.where(end.notna(), None).to_numpy() for end in ends)))

    def lend_voltages(self, lines: pd.DataFrame, nodes: pd.DataFrame, source: Source) -> None:
        """A branch without a voltage has that of its buses. Between two voltages it is a transformer, on no poles."""
        kv = np.column_stack([lines[end].map(nodes[VOLTAGE.name]).astype(float) for end in _ENDS])
        low, high = np.fmin(*kv.T), np.fmax(*kv.T)
        lent = lines[VOLTAGE.name].isna().to_numpy() & ~np.isnan(high)
        if not lent.any():
            return
        self._notes.match(f"{source.name}: {lent.sum():,} lines state no voltage, and take that of their nodes.")
        # Yards give their highest voltage, so only a table of buses can show a transformer.
        steps = lent & (low < SAME * high) & bool(source.via or (low >= SAME * high).mean() > 0.5)
        lines.loc[lent, VOLTAGE.name], lines.loc[lent, "low_kv"] = np.where(steps, high, low)[lent], low[lent]
        lines.loc[lent, "bare_kv"] = False
        if (unplaced := steps & lines["placement"].isna()).any():
            lines["placement"] = lines["placement"].astype(object).mask(unplaced, "underground")
            self._notes.default(
                f"{source.name}: {unplaced.sum():,} branches join two voltages, so they are transformers, and are "
                "taken as underground, which the wind does not harm."
            )
