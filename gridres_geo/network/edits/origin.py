"""What a network was built from, and building it again with the user's edits."""

import gc
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, fields, replace
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from gridres_geo.core.arrays import sum_by
from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.core.progress import step
from gridres_geo.core.wording import about
from gridres_geo.network.build import build_from
from gridres_geo.network.changes.apply import apply_changes
from gridres_geo.network.changes.read import read_changes
from gridres_geo.network.changes.report import with_changes
from gridres_geo.network.edits.cells import INPUTS, ROLES
from gridres_geo.network.edits.diff import Edit, find_edit, is_copy
from gridres_geo.network.edits.inputs import Tables, write_edit
from gridres_geo.network.edits.outcome import check_outcome
from gridres_geo.network.edits.overlays import Overlay, lay_over
from gridres_geo.network.ground import Ground
from gridres_geo.network.inputs import NetworkInputs, ground_of, read_inputs
from gridres_geo.network.model import Network
from gridres_geo.network.options import NetworkOptions
from gridres_geo.network.report import network_content
from gridres_geo.network.routes import Routes, lay_routes
from gridres_geo.report.content import Content

_MARKS = {
    "lines": {"feeder", "length_m", "from_node"},
    "supports": {"inferred"},
    "substations": {"source", "kind"},
    "switches": {"normally_open", "remote", "from_node"},
    "customers": {"feeder", "weight"},
    "areas": {"customers"},
    "spans": set(),
}
"""With an id and a geometry, these columns mark a table as the network's own. Any other is read like a file."""


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Each shape that is made counts toward a search of all objects for garbage, which finds none."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collecting()
def read(options: NetworkOptions) -> Network:
    with step("Reading the network"):
        inputs = read_inputs(options)
        changes = read_changes(options.changes, inputs.lines.crs, options.crs, inputs.notes)
    return Origin(_as_read(inputs), changes).build(inputs)


def _as_read(inputs: NetworkInputs) -> dict[str, Any]:
    """The routes are large, and quick to lay again."""
    return _fresh({each.name: getattr(inputs, each.name) for each in fields(inputs) if each.name != "routes"})


def _fresh(inputs: dict[str, Any]) -> dict[str, Any]:
    """With notes and problems of its own, for a build adds to them."""
    return inputs | {"notes": Notes(inputs["notes"]), "problems": deepcopy(inputs["problems"])}


@dataclass(frozen=True, eq=False, repr=False)
class Origin:
    inputs: dict[str, Any]
    """The fields of `NetworkInputs`, but for the routes."""
    changes: pd.DataFrame | None
    overlays: Sequence[Overlay] = ()
    edited: Sequence[tuple[str, str]] = ()
    """Each table that was edited, and how, in words."""

    def build(self, inputs: NetworkInputs) -> Network:
        for name, words in self.edited:
            inputs.notes.repair(f"The {name} were edited after reading: {words}.")
        network, overlays = lay_over(build_from(inputs), self.overlays)
        origin = replace(self, overlays=overlays)
        network = apply_changes(replace(network, _origin=replace(origin, changes=None)), self.changes)
        return replace(network, _origin=origin)

    def content(self, built: Network) -> Content:
        return with_changes(network_content(built), built.changes)

    def settle(self, network: Network) -> Network:
        """The user's network itself if its tables are as built, or only sorted; else one built with its edits."""
        touched = _touched(network)
        if not touched:
            return network
        seen, settled = network._last_edit.get("tables", {}), network._last_edit.get("network")
        if seen.keys() != touched.keys() or not all(is_copy(touched[name], seen[name]) for name in seen):
            built = self._rebuilt(network, touched, {})
            settled = None if built is network._as_built else built._editable()
            network._last_edit.update(tables={name: table.copy() for name, table in touched.items()}, network=settled)
        return settled or network

    def replace(self, network: Network, given: Mapping[str, Any]) -> Network:
        own = {
            name: table
            for name, table in given.items()
            if isinstance(table, pd.DataFrame)
            and name in _MARKS
            and {"id", "geometry", *_MARKS[name]} <= {*table, table.index.name}
        }
        if "spans" in given.keys() - own.keys():
            raise InputError("spans must be network.spans, edited. New lines go in as lines=...")
        in_place = {name: x for name, x in _touched(network).items() if name not in given}
        return self._rebuilt(network, in_place, own, {k: given[k] for k in given if k not in own})._editable()

    def _rebuilt(self, network: Network, in_place: Tables, own: Tables, files: Mapping[str, Any] = {}) -> Network:
        built = network._as_built
        edits = [
            find_edit(name, getattr(built, name), table)
            for name, table in (in_place | own).items()
            if name != "problems"
        ]
        for edit in (edit for edit in edits if edit.name in in_place):
            _check_in_place(edit)
        edits = sorted(filter(None, edits), key=lambda edit: edit.name != "customers")
        if not edits and not files:  # No analysis reads the problems, so they are the user's to sift.
            return replace(built, problems=in_place["problems"].copy()) if "problems" in in_place else built
        with about("network"):
            origin = self._with_files(files, {edit.name for edit in edits})._with_edits(edits)
            inputs = _fresh(origin.inputs)
            result = origin.build(NetworkInputs(**inputs, routes=_routes(inputs["lines"], inputs["ground"])))
            for edit in edits:
                check_outcome(edit, result)
        return result

    def _with_files(self, files: Mapping[str, Any], editing: set[str]) -> "Origin":
        if not files:
            return self
        options = NetworkOptions.check(vars(self.inputs["options"]) | dict(files))
        inputs, crs = _fresh(self.inputs | {"options": options}), self.inputs["lines"].crs
        names = {name for name in INPUTS if {*ROLES[name]} & {*files}}
        if "substations" in names & {*dict(self.edited), *editing} and not {*ROLES["substations"]} <= {*files}:
            raise InputError(
                "Sources, substations and transformers are read together, which would lose the edits to "
                "network.substations. Replace the layer first, and then edit the table."
            )
        if names:
            fresh = _as_read(read_inputs(options))
            inputs = fresh | {x: fresh[x].to_crs(crs) if x in names else self.inputs[x] for x in INPUTS}
        changes = self.changes
        if "changes" in files:
            changes = read_changes(options.changes, crs, options.crs, inputs["notes"])
            _doubt_dropped(self.changes, changes)
        overlays = [overlay for overlay in self.overlays if overlay.table not in names]
        return Origin(_grounded(inputs), changes, overlays, [each for each in self.edited if each[0] not in names])

    def _with_edits(self, edits: Sequence[Edit]) -> "Origin":
        tables: Tables = {name: self.inputs[name] for name in INPUTS}
        options, names = self.inputs["options"], {edit.name for edit in edits}
        overlays = [overlay for edit in edits for overlay in write_edit(edit, tables, options)]
        others = tables["substations"][~tables["substations"]["source"].astype(bool)]
        if "substations" in names and bool(len(others)) != options.has_substations:
            layer = [Source(data=others[["id", "geometry"]])] * bool(len(others))
            options = options.model_copy(update={"substations": tuple(layer), "transformers": ()})
        inputs, edited = self.inputs | tables | {"options": options}, [(edit.name, str(edit)) for edit in edits]
        return Origin(_grounded(inputs), self.changes, [*self.overlays, *overlays], [*self.edited, *edited])


def _doubt_dropped(earlier: pd.DataFrame | None, new: pd.DataFrame | None) -> None:
    """The warning is of this call, so the new network does not keep it."""
    if earlier is not None and new is not None and (lost := _named(earlier) - _named(new)):
        Notes().warn(
            f"{len(lost):,} earlier changes of this network are dropped, as new ones take their place. To have "
            "both, give both: changes=[earlier, new]."
        )


def _named(changes: pd.DataFrame) -> set[tuple[str, Any]]:
    ids = changes["asset_id"].where(changes["asset_id"].notna(), shapely.to_wkb(changes["shape"].to_numpy()))
    return set(zip(changes["change"], ids, strict=True))


def _routes(lines: gpd.GeoDataFrame, ground: Ground) -> Routes:
    routes = lay_routes(lines.geometry.to_numpy(), ground)
    return routes.stretched(lines["stated_length_m"].to_numpy() / sum_by(routes.line, routes.length_m, len(lines)))


def _grounded(inputs: dict[str, Any]) -> dict[str, Any]:
    return inputs | {"ground": ground_of(inputs["lines"])}


def _touched(network: Network) -> dict[str, gpd.GeoDataFrame]:
    built = network._as_built
    return {name: table for name, table in network._tables().items() if not is_copy(table, getattr(built, name))}


def _check_in_place(edit: Edit) -> None:
    """A table that was filtered to look at must not pass for a smaller network."""
    if len(edit.removed) or edit.added.any():
        name, what = edit.name, f"{len(edit.removed):,} rows fewer" if len(edit.removed) else "rows added"
        way = f"network.replace({name}=table)" if name in INPUTS else "network.replace(lines=...)"
        way = "network.replace(changes=...)" if name == "changes" else way
        raise InputError(
            f"network.{name} was changed in place, and has {what}. To add or remove assets, use {way}, which returns a "
            "new network. To look at some rows, filter a copy, and read this network again."
        )
