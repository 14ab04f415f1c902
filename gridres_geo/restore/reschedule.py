"""Schedule again, keeping each task with its crew unless moving it saves enough."""

from bisect import bisect
from dataclasses import replace

import numpy as np

from gridres_geo.core.progress import step
from gridres_geo.restore.crews import Fleet, WorkLists
from gridres_geo.restore.damaged import DamagedGrid
from gridres_geo.restore.dispatch import by_priority
from gridres_geo.restore.previous import Previous
from gridres_geo.restore.schedule import THRIFTS, Schedule, Toll, polish, score_of

MOVE_SHARE = 0.5
"""What a move must save unless the user says, as a share of the weighted customer-hours of an average job."""
_PLACING_WORK = 30_000_000  # Tasks weighed; a count, not a time, so that every machine gives the same schedule.


def reschedule(grid: DamagedGrid, fleet: Fleet, fresh: Schedule, previous: Previous, move_saving: float) -> WorkLists:
    """The least weighted customer-hours that can be found, with `move_saving` added for each task that changes crew."""
    if fresh.priority is None:
        return fresh.routes

    def toll(crew: int, route: list[int]) -> float:
        return move_saving * previous.upset(crew, route)

    def score(routes: WorkLists) -> tuple[float, float]:
        return score_of(grid, fleet, fleet.finish(routes), sum(map(toll, range(len(routes)), routes)))

    with step("Keeping to the previous schedule"):
        kept, thrift = previous.routes(fleet), THRIFTS[0] if fleet.hours_per_km else 0.0
        # Crews with nothing left, or just arrived, may be worth giving others' jobs.
        helpers = (False, True) if not all(kept) else (False,)
        held = [by_priority(_held(fleet, kept, each), fresh.priority, thrift) for each in helpers]
        added = _with_new(grid, fleet, kept, held[0], previous, toll)
        return polish(grid, fleet, min([added, *held, fresh.routes], key=score), toll)


def _held(fleet: Fleet, kept: WorkLists, helpers: bool) -> Fleet:
    """The same crews, each barred from the others' tasks; with `helpers`, only those that have some of their own."""
    owner = np.full(len(fleet.hours), -1)
    for crew, route in enumerate(kept):
        owner[route] = crew
    crews, idle = np.arange(len(kept)), np.array([helpers and not route for route in kept])
    able = fleet.able[fleet.skill] & ((owner < 0) | (owner == crews[:, None]) | idle[:, None])
    return replace(fleet, skill=crews, able=able)


def _with_new(
    grid: DamagedGrid, fleet: Fleet, kept: WorkLists, dispatched: WorkLists, previous: Previous, toll: Toll
) -> WorkLists:
    """The earlier lists in their earlier order, with each further task where it does least harm.

    Further tasks start at the head of the crews that `dispatched` gives them, since the earlier lists may rely on a
    path that is now broken. Very many stay there.
    """
    listed = np.isfinite(fleet.finish(kept))
    listed[grid.jobs : 2 * grid.jobs] |= np.array([not previous.is_new(job) for job in range(grid.jobs)])
    heads = [[task for task in route if not listed[task]] for route in dispatched]
    routes = [head + route for head, route in zip(heads, kept, strict=True)]
    places = sum(map(len, routes)) + len(routes)
    work = sum(map(len, heads)) * (places + len(grid.islands.link_kind) // 10)
    if work * (len(routes) + places // len(routes)) > _PLACING_WORK:
        return routes
    finish = fleet.finish(routes)

    def trial(task: int, crew: int, at: int) -> tuple[tuple[float, float], int, list[int], float]:
        route, times = [*routes[crew][:at], task, *routes[crew][at:]], finish.copy()
        times[route] = fleet.finish_of(crew, route)
        return score_of(grid, fleet, times, toll(crew, route) - toll(crew, routes[crew])), crew, route, times[task]

    for first, task in ((crew, task) for crew, head in enumerate(heads) for task in reversed(head)):
        routes[first].remove(task)
        finish[routes[first]] = fleet.finish_of(first, routes[first])
        able = np.flatnonzero(fleet.able[fleet.skill, task]).tolist()
        # A large problem finds the best hour with one crew, and then the best crew at that hour.
        crews = able if work * places <= _PLACING_WORK // 10 else [first]
        best = min(trial(task, crew, at) for crew in crews for at in range(len(routes[crew]) + 1))
        others = (trial(task, crew, bisect(finish[routes[crew]].tolist(), best[3])) for crew in able)
        _, crew, route, _ = min(best, *others)
        routes[crew], finish[route] = route, fleet.finish_of(crew, route)
    return routes
