"""Who can do which job, where each crew starts, and how working hours become hours on the clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gridres_geo.core.arrays import Bools, Floats, Ints
from gridres_geo.core.errors import InputError, some, suggest
from gridres_geo.core.notes import Notes
from gridres_geo.io.units import EARTH_RADIUS_M
from gridres_geo.network.model import Network
from gridres_geo.outage.crews import USUAL_WORKFORCE, on_clock
from gridres_geo.outage.read import read_depots, read_roster, type_names
from gridres_geo.restore.options import RestoreOptions
from gridres_geo.restore.read.damage import CUT_CLEAR

EARTH_KM = EARTH_RADIUS_M / 1000
_PLACE = ["longitude", "latitude"]

WorkLists = list[list[int]]
"""For each crew, its tasks in order."""


@dataclass(frozen=True)
class Fleet:
    """The crews and their work. Places are unit vectors from the Earth's centre: the tasks, then each crew's start."""

    job: Ints
    hours: Floats
    places: Floats
    hours_per_km: float
    skill: Ints
    """For each crew, its row of `able`."""
    able: Bools
    """(skills, tasks)."""
    start_hours: Sequence[float]
    shift_hours: Sequence[float]

    def travel_hours(self, crew: int, route: Sequence[int]) -> Floats:
        steps = np.diff(self.places[[len(self.hours) + crew, *route]], axis=0)
        return np.asarray(np.linalg.norm(steps, axis=1) * EARTH_KM * self.hours_per_km)

    def clock(self, crew: int, worked: float, resuming: bool = False) -> float:
        return on_clock(worked, self.start_hours[crew], self.shift_hours[crew], resuming)

    def finish(self, routes: WorkLists) -> Floats:
        """When each task is done; never, if no crew has it."""
        finish = np.full(len(self.hours), np.inf)
        for crew, route in enumerate(routes):
            finish[route] = self.finish_of(crew, route)
        return finish

    def finish_of(self, crew: int, route: list[int]) -> list[float]:
        worked = np.cumsum(self.travel_hours(crew, route) + self.hours[route])
        return [self.clock(crew, hours) for hours in worked.tolist()]

    @cached_property
    def steps(self) -> list[list[float]]:
        """Hours to travel from each place to each job and do it. For small problems only."""
        km = EARTH_KM * np.linalg.norm(self.places[:, None] - self.places[: len(self.hours)], axis=2)
        table: list[list[float]] = (km * self.hours_per_km + self.hours).tolist()
        return table


def call_crews(network: Network, usual: int, options: RestoreOptions, notes: Notes) -> pd.DataFrame:
    """The roster, or so many crews alike."""
    if options.roster is not None:
        if (options.crews or 1) != 1:
            raise InputError("Give either a number of crews or a roster, not both.")
        return read_roster(options.roster, network.options.crs, notes)
    count = options.crews or usual
    if options.crews is None:
        notes.default(f"The work is done by {count:,} crew{'s' * (count > 1)}: {USUAL_WORKFORCE}.")
    crews = pd.DataFrame({"id": [str(n + 1) for n in range(count)], "crew_type": None, "depot": None})
    crews[["shift_hours", "start_hours", *_PLACE]] = np.nan
    return crews


def muster(
    network: Network,
    crews: pd.DataFrame,
    jobs: pd.DataFrame,
    options: RestoreOptions,
    notes: Notes,
    first: Ints | None = None,
) -> tuple[pd.DataFrame, Fleet]:
    """The crews as a table with every default filled in, and as the scheduler needs them for these tasks.

    `first` is each crew's next task in an earlier schedule, or -1.
    """
    if crews["shift_hours"].isna().any() and options.shift_hours == 24:
        notes.default("Crews that state no shift work round the clock. Set --shift-hours if they rest.")
    crews = crews.fillna({"shift_hours": options.shift_hours, "start_hours": 0.0})
    skill, texts = pd.factorize(np.array([text or "" for text in crews["crew_type"]], dtype=object))
    able = np.array([jobs["crew_type"].isin(type_names(text)) | (not type_names(text)) for text in texts], dtype=bool)
    if options.roster and not able.any(axis=0).all():
        stuck = jobs[~able.any(axis=0)]
        raise InputError(
            f"{options.roster.name} has no crew of type {some(stuck['crew_type'].unique())}, needed for "
            f"{some(stuck['id'].unique())}. Add such a crew, or leave a crew's type empty so that it takes any work."
        )
    # Any crew that works on that kind of asset can cut it clear.
    cuts = jobs["work"].eq(CUT_CLEAR).to_numpy()
    able |= np.array([jobs["usual_type"].isin(type_names(text)) for text in texts], dtype=bool) & cuts
    depots = _depots(network, options, notes)
    # Sharing the depots out afresh would send a crew away from the jobs that it keeps.
    if first is not None and (staying := (first >= 0) & crews[["depot", "longitude"]].isna().all(axis=1)).any():
        nearest = KDTree(_vectors(depots)).query(_vectors(jobs.iloc[first[staying]]))[1]
        crews.loc[staying, "depot"] = depots["id"].to_numpy()[nearest]
        if options.travel:
            notes.default(f"{staying.sum():,} crews state no depot; each starts at the one nearest to its next job.")
    crews = _placed(crews, depots, jobs[~cuts], network, options, notes)
    if options.travel:
        notes.default(f"Crews travel in straight lines at {options.speed_kmh:g} km/h; roads are not known.")
    return crews, Fleet(
        job=jobs["job"].to_numpy(np.int64),
        hours=jobs["repair_hours"].to_numpy(float),
        places=np.concatenate([_vectors(jobs), _vectors(crews)]),
        hours_per_km=options.hours_per_km,
        skill=skill,
        able=able,
        start_hours=crews["start_hours"].astype(float).tolist(),
        shift_hours=crews["shift_hours"].astype(float).tolist(),
    )


def _vectors(table: pd.DataFrame) -> Floats:
    lon, lat = np.radians(table[_PLACE].to_numpy(float)).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _substations(network: Network) -> pd.DataFrame:
    return pd.DataFrame(network.graph.substation_lonlat, columns=_PLACE).assign(id=network.substations["id"].to_numpy())


def _depots(network: Network, options: RestoreOptions, notes: Notes) -> pd.DataFrame:
    if options.depots:
        return read_depots(options.depots, network.options.crs, notes)
    return _substations(network)[network.feeder_graph.node_head[network.graph.substation_node]].sort_values("id")


def _placed(
    crews: pd.DataFrame,
    depots: pd.DataFrame,
    jobs: pd.DataFrame,
    network: Network,
    options: RestoreOptions,
    notes: Notes,
) -> pd.DataFrame:
    """A crew starts at its own place, else at the depot or substation that it names, else where most work is."""
    unplaced = crews["longitude"].isna()
    free = unplaced & crews["depot"].isna()
    if free.any():
        nearest = KDTree(_vectors(depots)).query(_vectors(jobs))[1]
        work = np.bincount(nearest, jobs["repair_hours"], minlength=len(depots)).astype(float)
        sent, chosen = np.zeros(len(depots)), []
        for _ in range(free.sum()):
            chosen.append(np.argmax(work / (2 * sent + 1)))
            sent[chosen[-1]] += 1
        crews.loc[free, "depot"] = depots["id"].to_numpy()[chosen]
        if options.travel:
            where = "depots" if options.depots else "yards"
            notes.default(f"{free.sum():,} crews state no depot; they start at the {where}, shared out by nearby work.")
    known = pd.concat([depots, _substations(network)]).drop_duplicates("id").set_index("id")
    for name in crews["depot"][unplaced & ~crews["depot"].isin(known.index)]:
        roster = options.roster.name if options.roster else ""
        raise InputError(f"{roster}: '{name}' is neither a depot nor a substation. {suggest(name, known.index)}")
    crews.loc[unplaced, _PLACE] = known.loc[crews["depot"][unplaced], _PLACE].to_numpy()
    if len(jobs) and options.travel:
        far = KDTree(_vectors(jobs)).query(_vectors(crews))[0] * EARTH_KM > network.options.stray_km
        if far.any():
            notes.warn(
                f"Crew {some(crews['id'][far])} starts over {network.options.stray_km:g} km from every job. "
                "Check its coordinates."
            )
    return crews
