"""From rows of reported damage to one job for each asset that is still damaged."""

import numpy as np
import pandas as pd

from gridres_geo.core.arrays import Ints, expand
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.io.columns import plain
from gridres_geo.network.assets import asset_slices
from gridres_geo.network.changes.works import without_removed
from gridres_geo.network.model import Network
from gridres_geo.restore.read.damage import CUT_CLEAR, REPAIR
from gridres_geo.storm.options import StormOptions
from gridres_geo.storm.repair import usual_work

ASSETS = ("support", "span", "line", "substation")
_STATED = ["id", "asset", "row", "repair_hours", "crews", "crew_type", "note", "origin", "mark_offset_m", "marked_from"]


def find_jobs(network: Network, rows: pd.DataFrame, refuse: bool, notes: Notes) -> tuple[pd.DataFrame, list[str]]:
    """The jobs, each with its `row` in its asset's layer, and the ids that are not in the network.

    `rows` run from oldest to newest. An asset's last row says whether it is damaged; its hours, crew type and note are
    the last that were stated since it was last repaired.
    """
    rows = without_removed(network, rows, notes)
    found = _locate(network, rows, notes)
    unknown = rows.drop(index=found.index).drop_duplicates(["file", "id", "asset"])
    if len(unknown):
        names = unknown["id"].map(repr) + np.where(unknown["asset"].isna(), "", " as a " + unknown["asset"].astype(str))
        message = f"{some(unknown['file'].unique())}: the network has no {some(names.unique(), 20)}."
        if refuse:
            raise InputError(f"{message} Correct the ids, or schedule the rest with --unknown-ids warn.")
        notes.warn(f"{message} That damage is not scheduled, so the restoration times may be too early.")
    rows = rows.loc[found.index].assign(id=found["id"], asset=found["asset"], row=found["row"])
    key = _identity(network, rows)
    if key.duplicated().any():
        notes.repair(f"{key[key.duplicated()].nunique():,} assets are listed more than once; the latest row counts.")
    repaired = rows["status"] == "repaired"
    still = ~repaired[::-1].groupby(key[::-1]).cummax()[::-1].astype(bool)
    jobs = rows[still].groupby(key[still])[_STATED].last()
    jobs["repair_hours"] = _not_shortened(jobs, rows[still], key[still], notes)
    jobs["note"] = list(map(_with_offset, jobs["note"], jobs.pop("marked_from"), jobs["asset"]))
    if key.nunique() > len(jobs):
        done = rows["id"][~key.isin(jobs.index) & ~key.duplicated()]
        notes.match(f"{len(done):,} assets are marked repaired, and need no work: {some(done)}.")
    jobs = jobs.sort_values(["asset", "id"], ignore_index=True).astype(
        {"row": np.int64, "repair_hours": float, "crews": float, "mark_offset_m": float, "note": object}
    )
    return _described(network, jobs, notes), list(unknown["id"].unique())


def _not_shortened(jobs: pd.DataFrame, rows: pd.DataFrame, key: pd.Series, notes: Notes) -> pd.Series:
    """A position's asset is our guess, so its hours may lengthen a job that was listed by id, but not shorten it."""
    named, hours = rows["mark_offset_m"].isna(), jobs["repair_hours"].astype(float)
    listed = rows["repair_hours"][named].groupby(key[named]).last().reindex(jobs.index).astype(float)
    if (less := hours < listed).any():
        said = some(f"{jobs['id'][at]} ({listed[at]:g} h, not {hours[at]:g})" for at in jobs.index[less])
        notes.warn(
            f"Damage reported by position fell on a listed asset, which keeps its longer time: {said}. "
            "If it is other damage, give it an id."
        )
    return hours.mask(less, listed)


def _with_offset(note: object, way: object, asset: str) -> str | None:
    """Tell the crew where the damage was seen, which need not be at its asset."""
    parts = [note] if isinstance(note, str) else []
    if isinstance(way, str) and (seen := f"(Reported {way} of this {asset}.)") not in "".join(parts):
        parts.append(seen)
    return " ".join(parts) or None


def _locate(network: Network, rows: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """The network's own id, the asset and the row, for each damage row that has them."""
    found = _matches(network, rows, fold=False)
    rest = rows.drop(index=found.index)
    if len(rest) and len(folded := _matches(network, rest, fold=True)):
        notes.repair(f"Damage ids that match the network's but for their case: {some(folded['id'].unique())}.")
        found = pd.concat([found, folded]) if len(found) else folded
    if found.index.has_duplicates:
        clashes = found.index[found.index.duplicated()].unique()
        first = " and a ".join(found.loc[clashes[0], "asset"])
        names = some(map(repr, rows["id"][clashes].unique()))
        raise InputError(
            f"{rows['file'][clashes[0]]}: more than one asset has the id {names} "
            f"(a {first}). Add a column 'asset' that says support, span, line or substation."
        )
    return found.sort_index()


def _matches(network: Network, rows: pd.DataFrame, fold: bool) -> pd.DataFrame:
    wanted = rows[["id", "asset"]].set_axis(["key", "stated"], axis=1).rename_axis("at").reset_index()
    wanted["key"] = wanted["key"].astype(object).map(str.casefold if fold else str).astype(object)
    known = []
    for asset in ASSETS:
        ids = getattr(network, f"{asset}s")["id"].astype(object)
        keys = ids.map(str.casefold) if fold else ids
        row = np.flatnonzero(keys.isin(wanted["key"]))
        columns = {"key": keys.to_numpy(object)[row], "id": ids.to_numpy()[row], "row": row}
        known.append(pd.DataFrame(columns).assign(asset=asset))
    pairs = wanted.merge(pd.concat([part for part in known if len(part)] or known[:1]), on="key")
    return pairs[pairs["stated"].isna() | (pairs["stated"] == pairs["asset"])].set_index("at")


def _identity(network: Network, rows: pd.DataFrame) -> pd.Series:
    """One number for each asset. A line of a single span is that span."""
    kind, row = pd.Index(ASSETS).get_indexer(rows["asset"]), rows["row"].to_numpy(np.int64, copy=True)
    lines = np.flatnonzero(kind == ASSETS.index("line"))
    first, count = _line_spans(network, row[lines])
    row[lines[count == 1]], kind[lines[count == 1]] = first[count == 1], ASSETS.index("span")
    return pd.Series(row * len(ASSETS) + kind, index=rows.index)


def _line_spans(network: Network, lines: Ints) -> tuple[Ints, Ints]:
    """The first span of each line and how many it has; spans are sorted by line."""
    first, stop = (np.searchsorted(network.graph.span_line, lines + step) for step in (0, 1))
    return first, stop - first


def _described(network: Network, jobs: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Add each job's place, feeder and customers, and the type of crew that its asset needs unless one is stated.

    A line is worked on at its middle span, which is kept as `span`.
    """
    graph, spans = network.graph, network.spans
    asset, row = jobs["asset"].to_numpy(), jobs["row"].to_numpy().copy()
    first, count = _line_spans(network, row[asset == "line"])
    if (count == 0).any():
        raise InputError(f"Damaged line {some(jobs['id'][asset == 'line'][count == 0])} has no spans. Leave it out.")
    row[asset == "line"] = first + count // 2
    lonlat, customers = np.zeros((len(jobs), 2)), np.zeros(len(jobs))
    feeder, work = np.full((2, len(jobs)), None)
    kind = asset.astype(object)

    at = (asset == "span") | (asset == "line")
    lonlat[at], feeder[at] = graph.span_lonlat[row[at]], spans["feeder"].to_numpy()[row[at]]
    downstream = spans["customers_downstream"].to_numpy()
    customers[at] = downstream[row[at]]
    customers[asset == "line"] = [downstream[a : a + n].max() for a, n in zip(first, count, strict=True)]
    work[at] = np.where(spans["placement"].to_numpy()[row[at]] == "underground", "cable", "line")

    at = asset == "support"
    supports = network.supports.iloc[row[at]]
    kind[at] = supports["kind"]
    lonlat[at], feeder[at] = graph.support_lonlat[row[at]], supports["feeder"]
    customers[at], work[at] = supports["customers_downstream"], np.where(supports["kind"] == "tower", "tower", "line")

    at = asset == "substation"
    node = graph.substation_node[row[at]]
    names = np.append(network.feeders["id"].to_numpy(object), [None])
    stations = network.substations.iloc[row[at]]
    kind[at] = stations["kind"]
    lonlat[at], feeder[at] = graph.substation_lonlat[row[at]], names[graph.node_feeder[node]]
    customers[at], work[at] = (
        stations["customers_downstream"],
        np.where(stations["kind"] == "yard", "substation", "line"),
    )

    stated = [plain(text) if isinstance(text, str) else "" for text in jobs["crew_type"]]
    return jobs.assign(
        crew_type=np.array([text or usual for text, usual in zip(stated, work, strict=True)], dtype=object),
        usual_type=work,
        kind=kind,
        feeder=feeder,
        customers_downstream=customers,
        longitude=(lonlat[:, 0] + 180) % 360 - 180,
        latitude=lonlat[:, 1],
        span=np.where((asset == "span") | (asset == "line"), row, -1),
    )


def with_hours(network: Network, jobs: pd.DataFrame, storm: StormOptions, notes: Notes) -> pd.DataFrame:
    """Fill in the hours of jobs that state none, as the storm analysis would."""
    hours, crews = jobs["repair_hours"].to_numpy(float, copy=True), np.ones(len(jobs))
    if (missing := np.isnan(hours)).any():
        origin = f"{storm.repair_model.name}, or " if storm.repair_model else ""
        notes.default(
            f"{missing.sum():,} of {len(jobs):,} jobs state no repair_hours, and take them from {origin}the storm "
            "analysis's repair times."
        )
        if (missing & (jobs["asset"] == "line")).any():
            notes.default("A damaged line that states no repair_hours takes as long as one span in its middle.")
        if (missing & (jobs["crew_type"] == "cable")).any() and not storm.repair_model:
            notes.default(
                "Cable repairs that state no repair_hours take those of an overhead span, which may be too few."
            )
        starts = {layer[:-1]: rows.start for layer, rows in asset_slices(network).items()}
        asset = np.where(jobs["span"] >= 0, starts["span"] + jobs["span"], jobs["asset"].map(starts) + jobs["row"])
        hours[missing], crews[missing] = usual_work(network, asset[missing].astype(np.int64), storm, notes)
    return jobs.assign(repair_hours=hours, crews=np.where(jobs["crews"].isna(), crews, jobs["crews"]).astype(np.int64))


def as_tasks(jobs: pd.DataFrame, crews: int, clear_hours: float) -> pd.DataFrame:
    """A row for each task, as `DamagedGrid` numbers them, with its `job`."""
    sharing, every = np.minimum(jobs["crews"].to_numpy(), crews), np.arange(len(jobs))
    job = np.concatenate([every, every, expand(sharing - 1)[0]])
    tasks = jobs.assign(job=every, crews=sharing, repair_hours=jobs["repair_hours"] / sharing, work=REPAIR).iloc[job]
    tasks = tasks.reset_index(drop=True)
    tasks.loc[len(jobs) + every, ["work", "repair_hours", "crews"]] = CUT_CLEAR, clear_hours, 1
    return tasks
