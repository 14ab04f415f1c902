"""Schedule again, keeping each task with its crew unless moving it saves enough."""

from bisect import bisect
from dataclasses import replace

import numpy as np

from gridres_geo.core.progress import step
from gridres_geo.restore.crews import Fleet, WorkLists
from gridres_geo.restore.damaged import DamagedGrid
from gridres_geo.restore.dispatch import by_priority
from gridres_geo.restore.previous import Previous
from gridres_geo.restore.schedule import SEARCH_WORK, THRIFTS, Schedule, Toll, polish, score_of

MOVE_SHARE = 0.5
"""What a move must save unless the user says, as a share of the weighted customer-hours of an average job."""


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

    It starts with the crew and about the hour that `dispatched` gives it, and stays there if there are very many.
    """
    was, now = fleet.finish(kept), fleet.finish(dispatched)
    routes, extra = [list(route) for route in kept], []
    for crew, route in enumerate(dispatched):
        for task in route:
            idle_cut = grid.jobs <= task < 2 * grid.jobs and not previous.is_new(task - grid.jobs)
            if np.isinf(was[task]) and not idle_cut:
                was[task] = now[task] - fleet.hours[task]
                routes[crew].insert(bisect(was[routes[crew]].tolist(), was[task]), task)
                extra.append(task)
    places = sum(map(len, routes)) + len(routes)
    if len(extra) * places * (places + len(grid.islands.link_kind) // 10) > SEARCH_WORK:
        return routes
    for task in sorted(extra, key=lambda task: was[task]):
        routes = [[other for other in route if other != task] for route in routes]
        finish, trials = fleet.finish(routes), []
        for crew in np.flatnonzero(fleet.able[fleet.skill, task]).tolist():
            for at in range(len(routes[crew]) + 1):
                route, trial = [*routes[crew][:at], task, *routes[crew][at:]], finish.copy()
                trial[route] = fleet.finish_of(crew, route)
                added = toll(crew, route) - toll(crew, routes[crew])
                trials.append((score_of(grid, fleet, trial, added), crew, route))
        _, crew, route = min(trials)
        routes[crew] = route
    return routes
