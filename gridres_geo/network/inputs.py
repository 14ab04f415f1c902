"""The inputs of a build, as read, and the means to report on them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gridres_geo.core.arrays import Array, Floats, Ints, sum_by
from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.network.ground import Ground
from gridres_geo.network.options import NetworkOptions
from gridres_geo.network.plausible import check_size, drop_impossible, stated_lengths_m
from gridres_geo.network.read.layers import Layers, stack
from gridres_geo.network.read.problems import Problems
from gridres_geo.network.routes import Routes, lay_routes
from gridres_geo.network.voltages import MEDIUM_KV


@dataclass(frozen=True)
class NetworkInputs:
    lines: gpd.GeoDataFrame
    substations: gpd.GeoDataFrame
    """Sources first, marked in `source`; transformers last."""
    supports: gpd.GeoDataFrame
    switches: gpd.GeoDataFrame
    customers: gpd.GeoDataFrame
    areas: gpd.GeoDataFrame
    ground: Ground
    routes: Routes
    options: NetworkOptions
    notes: Notes
    problems: Problems

    def line_ids(self, route: Ints) -> Array:
        return np.asarray(self.lines["id"].to_numpy()[self.routes.line[route]])

    def plane_points(self, frame: gpd.GeoDataFrame) -> Floats:
        """Each feature's middle in the plane; NaN without geometry."""
        return self.ground.xy_to_plane(middles(frame.geometry.to_numpy()))

    @cached_property
    def support_points(self) -> Floats:
        return self.plane_points(self.supports)

    def report_ends(self, kind: str, end: Ints, message: str, *facts: Any, severity: Any = None) -> None:
        """A problem at each line end; `facts` are arrays that fill the message's fields."""
        text = [message.format(*row) for row in zip(*facts, strict=True)] if facts else message
        self.problems.add(kind, self.line_ids(end // 2), text, self.routes.xy[self.routes.end_vertex[end]], severity)

    def report(self, kind: str, features: gpd.GeoDataFrame, message: str) -> None:
        self.problems.add(kind, features["id"], message, features.geometry)


def middles(shapes: Array) -> Floats:
    wide = shapely.get_type_id(shapes) > 0
    if wide.any():
        shapes = shapes.copy()
        shapes[wide] = shapely.centroid(shapes[wide])
    return np.asarray(shapely.bounds(shapes)[:, :2])


def read_inputs(options: NetworkOptions) -> NetworkInputs:
    notes, problems = Notes(), Problems()
    layers = Layers(options, notes, problems)
    lines = drop_impossible(layers.read("lines"), problems, notes)
    dots = (shapely.length(lines.geometry.to_numpy()) == 0) & (lines["from_node"].isna() | lines["to_node"].isna())
    if dots.all():
        raise InputError(f"{options.lines[0].name}: every line has zero length. Check the export.")
    problems.add("zero_length", lines["id"][dots], "The line has no length; left out.", lines.geometry[dots])
    lines = lines[~dots].reset_index(drop=True) if dots.any() else lines
    unplaced = lines["placement"].isna()
    if unplaced.any():
        notes.default(
            f"{unplaced.sum():,} lines do not say whether they are overhead or underground; taken as overhead."
        )
        lines["placement"] = lines["placement"].where(~unplaced, "overhead")
    stations = [layers.read(role).assign(source=role == "sources") for role in ("sources", "substations")]
    _doubt_yards(stations[1], lines, notes)
    stations.append(layers.read("transformers").assign(source=False, kind="transformer"))
    substations = gpd.GeoDataFrame(stack(stations), geometry="geometry", crs=lines.crs)
    substations["id"] = substations["id"].astype(object)
    substations["kind"] = np.where(substations["kind"] == "transformer", "transformer", "yard").astype(object)
    ground = ground_of(lines)
    routes = lay_routes(lines.geometry.to_numpy(), ground)
    drawn_m = sum_by(routes.line, routes.length_m, len(lines))
    check_size(
        lines, routes.lonlat, drawn_m, bool(options.default_voltage_kv) or lines["power_tag"].notna().any(), notes
    )
    lines["stated_length_m"] = stated_lengths_m(lines, drawn_m, options, problems, notes)
    others = {role: layers.read(role) for role in ("supports", "switches", "customers", "areas")}
    return NetworkInputs(
        lines,
        substations,
        **others,
        ground=ground,
        routes=routes.stretched(lines["stated_length_m"].to_numpy() / drawn_m),
        options=options,
        notes=notes,
        problems=problems,
    )


def ground_of(lines: gpd.GeoDataFrame) -> Ground:
    """From a sample of the lines."""
    shapes = lines.geometry.to_numpy()
    return Ground(lines.crs, shapely.bounds(shapes[:: len(shapes) // 10_000 + 1])[:, :2])


def _doubt_yards(stations: pd.DataFrame, lines: pd.DataFrame, notes: Notes) -> None:
    unstated = stations[stations["kind"].isna()]
    if len(unstated):
        rated = any("kva" in name.lower() for name in stations)
        no_transmission = not (lines["voltage_kv"] > MEDIUM_KV).any() and not (unstated["voltage_kv"] > MEDIUM_KV).any()
        on_poles = no_transmission and len(unstated) >= 10 and lines["placement"].eq("overhead").mean() > 0.5
        (notes.warn if rated or on_poles else notes.default)(
            f"{len(unstated):,} substations state no kind, and are taken as open-air yards: one that fails cuts off "
            "all beyond it for weeks. If they are distribution transformers, give them as --transformers."
        )


def id_ranks(ids: pd.Series) -> Ints:
    """Each id's place in alphabetical order: a tie-break that the order of the rows does not touch."""
    import pyarrow as pa
    import pyarrow.compute as pc

    return np.asarray(pc.rank(pa.array(ids, type=pa.string())), dtype=np.int64)
