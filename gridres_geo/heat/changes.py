"""What if these cables were renewed, or these ties laid?"""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from gridres_geo.core.arrays import Array, Floats, Ints, sum_by, take
from gridres_geo.core.errors import InputError, some, suggest
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.heat.branch_rates import NEW_CABLE, as_new
from gridres_geo.heat.options import HeatOptions
from gridres_geo.heat.risk import HeatGrid
from gridres_geo.heat.tables import section_ids
from gridres_geo.network.branches import Branches, ground_of
from gridres_geo.network.ground import geodesic_m
from gridres_geo.network.model import Network
from gridres_geo.network.read.features import read_features


@dataclass(frozen=True)
class CableWorks:
    renewed: Ints
    """Branches."""
    ties: Ints
    """(ties, 2) buses."""
    tie_ids: list[str]
    tie_m: Floats
    tie_shapes: Array

    def apply(self, grid: HeatGrid, new_rate_per_km: float) -> HeatGrid:
        rates = grid.rates.copy()
        rates[self.renewed] = as_new(rates[self.renewed], grid.branches.length_m[self.renewed] / 1000, new_rate_per_km)
        return grid.with_rates(rates).with_ties(self.ties, new_rate_per_km * self.tie_m / 1000)


def read_works(network: Network, branches: Branches, options: HeatOptions, notes: Notes) -> CableWorks | None:
    if not (options.replace or options.tie or options.tie_lines):
        return None
    renewed = _renewed(network, branches, options.replace, notes)
    ids = list(dict.fromkeys(options.tie))
    ties = np.array([_named_tie(network, branches, text) for text in ids], dtype=np.int64).reshape(-1, 2)
    lonlat = network.graph.node_lonlat[branches.bus_node[ties]]
    length_m = geodesic_m(lonlat[:, 0], lonlat[:, 1])
    shapes = gpd.GeoSeries(shapely.linestrings(lonlat), crs=4326).to_crs(network.crs).to_numpy()
    if ids:
        notes.default("A tie named by its substations runs straight. Draw it (--tie-lines) to give it its true length.")
    if options.tie_lines is not None:
        drawn, drawn_m, drawn_shapes = _drawn_ties(network, branches, options.tie_lines, notes)
        ids += [f"tie {number + 1}" for number in range(len(drawn))]
        ties, length_m, shapes = np.vstack([ties, drawn]), np.append(length_m, drawn_m), np.append(shapes, drawn_shapes)
    for name, (a, b) in zip(ids, ties, strict=True):
        if a == b:
            raise InputError(f"'{name}' starts and ends at the same place. A tie joins two substations.")
    notes.default(NEW_CABLE.format(options.new_rate_per_km))
    return CableWorks(renewed, ties, ids, length_m, shapes)


def _renewed(network: Network, branches: Branches, names: tuple[str, ...], notes: Notes) -> Ints:
    found = branches.named(names, network.lines["id"].to_numpy(object))
    unknown = [name for name in names if name not in set(found["name"])]
    if unknown:
        hint = suggest(unknown[0], branches.ids[:20_000])
        raise InputError(f"replace: no branch or line has the id {some(map(repr, unknown))}. {hint}")
    parts = found["name"][np.bincount(branches.pieces[:, 0])[found["branch"]] > 1]
    parts = parts[~parts.isin(branches.ids)]
    if len(parts):
        notes.match(f"Lines {some(parts.unique())} are pieces of longer branches, which are renewed whole.")
    return np.unique(found["branch"].to_numpy(np.int64))


def _named_tie(network: Network, branches: Branches, text: str) -> list[int]:
    ids = pd.Index(network.substations["id"])
    splits = [[text[:at].strip(), text[at + 1 :].strip()] for at, letter in enumerate(text) if letter == ":"]
    if not splits:
        raise InputError(f"tie: write '{text}' as two substation ids with a colon between them, such as A:B.")
    for names in splits:  # An id may itself hold a colon.
        if (rows := ids.get_indexer(names)).min() >= 0:
            return list(branches.node_bus[network.graph.substation_node[rows]])
    unknown = next(name for name in splits[0] if name not in ids)
    hint = (
        suggest(unknown, ids[:20_000])
        if network.options.has_substations
        else "Give --substations, or draw it: --tie-lines."
    )
    raise InputError(f"tie '{text}': no substation has the id '{unknown}'. {hint}")


def _drawn_ties(network: Network, branches: Branches, source: Source, notes: Notes) -> tuple[Ints, Floats, Array]:
    frame = read_features(source, notes, network.options.crs, role="lines", shapes=("LineString",))
    if not isinstance(frame, gpd.GeoDataFrame) or frame.empty:
        raise InputError(f"{source.name} holds no drawn lines. Draw each tie from one substation to another.")
    shapes = shapely.line_merge(frame.to_crs(network.crs).geometry.to_numpy())
    odd = np.flatnonzero(shapely.get_type_id(shapes) != 1)
    if len(odd):
        raise InputError(f"{source.name}: features {some(odd + 1)} are not unbroken lines. Draw each tie as one line.")
    ground, reach_m = ground_of(network), max(network.options.substation_snap_m, network.options.snap_m)
    xy, row = shapely.get_coordinates(shapes, return_index=True)
    lonlat = ground.lonlat(xy)
    length_m = sum_by(row[1:], geodesic_m(lonlat[:-1], lonlat[1:]) * (row[1:] == row[:-1]), len(shapes))
    first = np.searchsorted(row, np.arange(len(shapes) + 1))
    places = ground.plane(network.graph.node_lonlat[branches.bus_node])
    placed = np.flatnonzero(np.isfinite(places).all(axis=1))
    tips = np.nan_to_num(
        ground.plane(lonlat[np.column_stack([first[:-1], first[1:] - 1]).ravel()]), posinf=1e12, neginf=1e12
    )
    gap_m, nearest = KDTree(places[placed]).query(tips)
    if (far := gap_m > reach_m).any():
        raise InputError(
            f"{source.name}: feature {far.argmax() // 2 + 1} ends {gap_m[far.argmax()]:,.0f} m from the nearest "
            f"substation or junction. Draw it to within {reach_m:g} m of one."
        )
    return placed[nearest].reshape(-1, 2), length_m, shapes


def compare(before: HeatGrid, after: HeatGrid, works: CableWorks, eligible_years: float) -> pd.DataFrame:
    """A row for each section that changes. A tie splits a section into parts, and may close new sections."""
    old, new, was, now = before.sections, after.sections, before.risk(), after.risk()
    parent = np.full(len(new), -1)
    kept = np.flatnonzero(old.of_branch >= 0)
    kept = kept[new.of_branch[kept] >= 0]
    parent[new.of_branch[kept]] = old.of_branch[kept]
    fresh = np.flatnonzero(parent < 0)
    parent[fresh] = len(old) + np.arange(len(fresh))
    rate = new.total(now.rate_within)
    columns = {
        "parts": 1,
        "customers_after": new.customers,
        "km_after": new.total(np.append(before.branches.length_m, works.tie_m)) / 1000,
        "rate_after": rate,
        "customers_per_year_after": new.total(now.customers_within),
    }
    parts = pd.DataFrame(columns).groupby(parent)
    rows = np.arange(len(old) + len(fresh))
    table = parts.sum().reindex(rows, fill_value=0).assign(worst_part_rate=parts["rate_after"].max()).fillna(0.0)
    row = np.where(rows < len(old), rows, -1)
    table = table.assign(
        section=np.append(section_ids(len(old)), [f"new {number + 1}" for number in range(len(fresh))]),
        customers=take(old.customers, row, np.nan),
        km=take(old.total(before.branches.length_m) / 1000, row, np.nan),
        rate=take(old.total(was.rate_within), row, np.nan),
        customers_per_year=take(old.total(was.customers_within), row, np.nan),
        eligible_after=table["worst_part_rate"] > 1 / eligible_years,
    )
    table["reduction"] = 1 - table["rate_after"] / table["rate"].where(table["rate"] > 0)
    changed = (table["parts"] != 1) | (row < 0) | np.isin(rows, old.of_branch[works.renewed])
    changed |= ~np.isclose(table["customers_per_year"], table["customers_per_year_after"], rtol=1e-6, atol=1e-9)
    changed &= (row >= 0) | (table["rate_after"] > 0)  # A tie by itself is a section that cannot fail doubly.
    order = "section customers customers_after km km_after parts rate rate_after reduction worst_part_rate"
    names = [*order.split(), "eligible_after", "customers_per_year", "customers_per_year_after"]
    return table.loc[changed, names].reset_index(drop=True)


def works_table(works: CableWorks, before: HeatGrid, after: HeatGrid, shapes: Array, crs: Any) -> gpd.GeoDataFrame:
    """The renewed cables and the ties. `shapes` are those of all the branches."""
    branches, ties = before.branches, len(works.ties)
    columns = {
        "id": [*branches.ids[works.renewed], *works.tie_ids],
        "work": ["renew"] * len(works.renewed) + ["tie"] * ties,
        "length_km": np.append(branches.length_m[works.renewed], works.tie_m) / 1000,
        "failure_rate": np.append(before.rates[works.renewed], np.full(ties, np.nan)),
        "failure_rate_after": np.append(after.rates[works.renewed], after.rates[len(branches) :]),
    }
    return gpd.GeoDataFrame(columns, geometry=np.append(shapes[works.renewed], works.tie_shapes), crs=crs)
