"""The network's layers, each as one table of canonical columns followed by the user's own."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes, QuietNotes
from gridres_geo.core.options import Source
from gridres_geo.io.values import parse_numbers, parse_text
from gridres_geo.network.blanks import slim
from gridres_geo.network.options import NetworkOptions
from gridres_geo.network.read import attributes, ids, osm, shapes
from gridres_geo.network.read.features import read_features
from gridres_geo.network.read.ids import OWN
from gridres_geo.network.read.matching import read_columns
from gridres_geo.network.read.node_tables import NodeTables
from gridres_geo.network.read.pandapower import is_pandapower, read_pandapower
from gridres_geo.network.read.problems import Problems
from gridres_geo.network.read.schema import COLUMNS
from gridres_geo.network.read.vocabulary import IN_SERVICE, PLANNED

ORIGIN = ("layer", "length_column", "length_unit", "length_counts", "exact_ids", "bare_kv", "power_tag")
"""Columns of the lines that say how each was given, for the checks. They are not part of the network."""


@dataclass
class Layers:
    """Reads the layers into the CRS of the first file of lines."""

    options: NetworkOptions
    notes: Notes
    problems: Problems
    crs: Any = None
    _area: shapes.Area | None = field(default=None, init=False)
    _links: list[Source] = field(default_factory=list, init=False)
    _line_kv: float = field(default=np.nan, init=False)

    def read(self, role: str) -> gpd.GeoDataFrame:
        """All the files of one role, with unique ids. Read the lines first."""
        sources = getattr(self.options, role) or self._implied(role)
        frames = [self._read_one(source, role, len(sources) > 1) for source in sources]
        frames += [self._read_one(links, role, False) for links in self._links if role == "switches"]
        if not frames:
            nothing = Source(data=pd.DataFrame())
            empty = self._finish(read_columns(nothing.data, role, nothing, Notes()), role, nothing)
            frames = [empty.drop(columns="status", errors="ignore").assign(geometry=None, named=False, serial=False)]
        ids.part_numberings(frames, sources, role)
        if role == "lines":
            for number, part in enumerate(frames):
                part["layer"] = np.int16(number)
        table = frames[0] if len(frames) == 1 else stack(frames)
        table.index = pd.RangeIndex(len(table))
        frame = gpd.GeoDataFrame(table, geometry="geometry", crs=self.crs, copy=False)
        if role == "lines":
            if frame.empty:
                raise InputError("None of the lines is in service. To study the grid as planned, set --keep-planned.")
            self._area, frame = shapes.drop_strays(frame, self.options.stray_km, self.problems, self.notes)
            self._line_kv = frame["voltage_kv"].max()
        if role != "customers":
            frame = ids.unique_ids(frame, role, self.problems)
        del frame["named"], frame["serial"]
        frame.index = pd.RangeIndex(len(frame))
        if role in ("lines", "supports"):
            columns = pd.DataFrame({name: slim(cells) for name, cells in frame.items()}, copy=False)
            return gpd.GeoDataFrame(columns, geometry="geometry", copy=False)
        return frame

    def _implied(self, role: str) -> list[Source]:
        """A pandapower net given as lines brings its own sources, devices and loads."""
        if role not in ("sources", "switches", "customers"):
            return []
        nets = [source for source in self.options.lines if is_pandapower(source.path)]
        tables = [read_pandapower(net, role, Notes()) for net in nets]
        if role == "customers" and nets:
            self.notes.default("Each load of the pandapower net counts as one customer.")
        return [Source(data=table) for table in tables if len(table)]

    def _read_one(self, source: Source, role: str, several: bool) -> pd.DataFrame:
        wanted, columns = shapes.WANTED[role], COLUMNS[role]
        raw = read_features(source, self.notes, self.options.crs, role=role, shapes=wanted, expect=columns)
        if raw.empty and (raw.columns.empty or not len(raw)):
            raise InputError(f"{source.name} has no features. Check its filter, or leave out this {role} layer.")
        index = raw.index
        raw = osm.keep_role(_own_stations(raw, role, source, self.notes), role, source, self.notes)
        table = read_columns(raw, role, source, self.notes, self._line_kv)
        matched = table.attrs["matched"]
        raw = raw.loc[table.index] if len(table) < len(raw) else raw
        ids.give_ids(
            table, raw, lambda: ids.row_ids(index, role, source, several)[table.index], role, source, self.notes
        )
        if role == "lines":
            self._add_origin(table, raw, source)
        table = self._finish(table, role, source)
        repeats = [name for key, name in matched.items() if name.lower() == key and key in table and key != "status"]
        if "kind" in matched and not parse_text(raw[matched["kind"]]).equals(table["kind"]):
            repeats = [name for name in repeats if name != matched["kind"]]  # The user's own words may say more.
        own = {OWN + name: cells.copy() for name, cells in raw.items() if name not in ("geometry", *repeats)}
        table = pd.DataFrame({**table, **own}, copy=False)
        table["geometry"] = self._geometry(raw, table, role, source)
        if role == "customers" and source.via:
            table = self._nodes.follow_keys(table, source)
        table = self._in_service(table, role, source)
        table = self._keep_as_links(table, source) if role == "lines" else table
        return shapes.keep_usable(table, role, source, self.problems, self.notes) if len(table) else table

    def _keep_as_links(self, table: pd.DataFrame, source: Source) -> pd.DataFrame:
        """A line with node ids and no place still carries power, as a closed device does."""
        undrawn = table["geometry"].isna() & table["from_node"].notna() & table["to_node"].notna()
        if not undrawn.any() or undrawn.all():
            return table
        links = table.loc[undrawn, ["id", "from_node", "to_node", "normally_open"]].assign(kind="switch")
        self._links.append(Source(data=links))
        message = "It has no geometry, so it only links its two nodes, and never fails."
        self.problems.add("no_geometry", links["id"], message, severity="doubt")
        self.notes.warn(
            f"{source.name}: {len(links):,} lines ({some(links['id'], 3)}) have node ids but no place. They are among "
            "the switches, as links that never fail."
        )
        return table[~undrawn].copy()

    def _add_origin(self, table: pd.DataFrame, raw: pd.DataFrame, source: Source) -> None:
        """The `ORIGIN` columns, but for `layer`."""
        matched, units = table.attrs["matched"], table.attrs["units"]
        column, unit = matched.get("stated_length_m"), units.get("stated_length_m")
        table["stated_length_m"] = parse_numbers(table["stated_length_m"], source, QuietNotes(), unit=unit, to="m")
        is_model = is_pandapower(source.path)
        meant = column == "stated_length_m" or "stated_length_m" in source.columns
        table["length_column"], table["length_unit"] = (pd.Categorical([x]).repeat(len(table)) for x in (column, unit))
        table["length_counts"] = is_model or meant or not isinstance(raw, gpd.GeoDataFrame)
        table["exact_ids"] = is_model
        table["bare_kv"] = units.get("voltage_kv") is None
        table["power_tag"] = pd.Categorical(raw["power"] if osm.is_osm(raw) else np.full(len(raw), None))

    def _in_service(self, table: pd.DataFrame, role: str, source: Source) -> pd.DataFrame:
        if "status" not in table:
            return table
        status = table.pop("status")
        idle = status.notna() & status.ne(IN_SERVICE) & ~(status.eq(PLANNED) & self.options.keep_planned)
        if not idle.any():
            return table
        text = "It is " + status[idle] + "; left out."
        self.problems.add("not_in_service", table["id"][idle], text.to_numpy(), table["geometry"][idle])
        counts = some(f"{count:,} {word}" for word, count in status[idle].value_counts().items())
        remedy = " To study the grid as planned, set --keep-planned." if status[idle].eq(PLANNED).any() else ""
        if idle.all() and role in ("lines", "sources") and len(getattr(self.options, role)) == 1:
            raise InputError(f"{source.name}: none of its {role} is in service ({counts}).{remedy}")
        (self.notes.warn if idle.mean() > 0.1 or role == "sources" else self.notes.repair)(
            f"{source.name}: {role} that are not in service are left out ({counts}).{remedy}"
        )
        return table[~idle].copy()

    def _finish(self, table: pd.DataFrame, role: str, source: Source) -> pd.DataFrame:
        if "voltage_kv" in table:
            name = table.attrs["matched"].get("voltage_kv", "voltage_kv")
            unit = table.attrs["units"].get("voltage_kv", source.units.get("voltage_kv", "kV"))
            table["voltage_kv"], low = attributes.voltages_kv(
                table["voltage_kv"].rename(name), unit, source, self.notes
            )
            if role == "lines":
                table["low_kv"] = low
        if "install_year" in table:
            year = self.options.year or date.today().year
            table["age_years"] = attributes.ages_years(
                table["age_years"], table.pop("install_year"), year, source, self.notes
            )
        if "closed" in table:
            state = attributes.normally_open(table)
            if role == "switches" and state.isna().any():
                self.notes.default(f"{source.name}: {state.isna().sum():,} devices state no position; taken as closed.")
            table["normally_open"] = state.eq(True)
            del table["closed"], table["state"]
        if "remote" in table:
            table["remote"] = table["remote"].eq(True)
        return table

    def _geometry(self, raw: pd.DataFrame, table: pd.DataFrame, role: str, source: Source) -> Any:
        drawn = isinstance(raw, gpd.GeoDataFrame)
        if role != "lines":
            return self._reproject(raw, source).geometry.to_numpy() if drawn else np.full(len(table), None, object)
        found = (
            self._reproject(shapes.true_lines(raw, source, self.notes), source).geometry.to_numpy() if drawn else None
        )
        if drawn and not source.via:
            return found
        others = [*self.options.substations, *self.options.transformers, *self.options.sources, *self.options.supports]
        holders = [source.via] if source.via else others
        if not drawn and (not holders or table["from_node"].isna().all() or table["to_node"].isna().all()):
            raise InputError(
                f"{source.name} has no geometry. Give a WKT column, or from_node and to_node columns with a table of "
                "node places (as --supports, --substations, or 'via' in the study file)."
            )
        nodes = self._nodes.of_lines(table, holders, source)
        self._nodes.lend_voltages(table, nodes, source)
        return found if drawn else self._nodes.draw(table, nodes, holders, source)

    @property
    def _nodes(self) -> NodeTables:
        return NodeTables(self.options.crs, self.notes, self._reproject)

    def _reproject(self, frame: gpd.GeoDataFrame, source: Source) -> gpd.GeoDataFrame:
        self.crs = self.crs or frame.crs
        if self._area is not None:
            frame = self._area.unswap(frame, source, self.notes)
        if frame.crs != self.crs:
            self.notes.match(f"{source.name}: reprojected from {frame.crs.name} to {self.crs.name}.")
            frame = frame.to_crs(self.crs)
        return frame


def _own_stations(raw: pd.DataFrame, role: str, source: Source, notes: Notes) -> pd.DataFrame:
    """Our own `substations` layer holds sources, yards and transformers together."""
    if role not in ("sources", "transformers") or source.where or not {"source", "kind", "mounting"} <= set(raw):
        return raw
    keep = parse_text(raw["source"]).isin(("True", "1", "T")) if role == "sources" else raw["kind"].eq("transformer")
    if keep.all() or not keep.any():
        return raw
    notes.repair(f"{source.name} is a layer of our own results; only its {keep.sum():,} {role} are read as such.")
    return raw[keep]


def stack(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Join tables by column name, without pandas' guesses about columns that one of them leaves empty."""
    names = list(dict.fromkeys(name for frame in frames for name in frame))
    own = {name: object for name in names if name.startswith(OWN)}
    table = pd.concat([frame.reindex(columns=names).astype(own) for frame in frames], ignore_index=True)
    return table.assign(**{name: table[name].infer_objects() for name in own})
