"""Find the routes with the fewest weighted customer-hours: build several, keep the best, and improve it."""

from collections.abc import Callable
from itertools import permutations
from random import Random
from typing import NamedTuple

import numpy as np

from gridres_geo.core.arrays import Floats, Ints, expand, sum_by
from gridres_geo.core.progress import step
from gridres_geo.outage.priority import Priority
from gridres_geo.restore.crews import Fleet, WorkLists
from gridres_geo.restore.damaged import DamagedGrid
from gridres_geo.restore.dispatch import by_priority, most_customers_first, nearest_first

THRIFTS = (3.0, 10.0, 1.0, 0.0)
_MANY_JOBS = 3000  # From here only the first thrift is tried.
_TRY_EVERY_ORDER = 7  # Tasks, for one crew.
_SEARCH_WORK = 1_200_000  # Tasks timed; a count, not a time, so that every machine gives the same schedule.

Toll = Callable[[int, list[int]], float]
"""What giving a crew this list costs, beside the waiting, in weighted customer-hours."""


class Schedule(NamedTuple):
    routes: WorkLists
    baselines: dict[str, WorkLists]
    """What the usual rules of thumb would do with the same crews."""
    priority: Priority | None = None
    """The order that the routes began from; None without any job."""


def schedule(grid: DamagedGrid, fleet: Fleet, customers_downstream: Floats) -> Schedule:
    def score(routes: WorkLists) -> tuple[float, float]:
        return score_of(grid, fleet, fleet.finish(routes))

    jobs, tasks = grid.jobs, np.arange(len(fleet.hours))
    repairs = np.delete(tasks, slice(jobs, 2 * jobs))
    with step("Scheduling the crews", 4) as advance:
        rules = {
            "nearest_first": nearest_first(fleet, repairs),
            "most_customers_first": most_customers_first(fleet, repairs, customers_downstream),
        }
        if not jobs:
            return Schedule(rules["nearest_first"], rules)
        advance()
        first, *others = THRIFTS[: 1 if jobs > _MANY_JOBS else None] if fleet.hours_per_km else (0.0,)
        hours = _job_hours(fleet, jobs)
        orders = [_with_shares(each, fleet.job, jobs) for each in grid.priorities(hours, len(fleet.skill))]
        priority, routes = min(((each, by_priority(fleet, each, first)) for each in orders), key=lambda p: score(p[1]))
        advance()
        # A rule's crews may cut damage clear as they reach it.
        cuts = set(priority.order.tolist()) - set(repairs.tolist())
        for name, lists in rules.items():
            cutting = [[t for task in route for t in (jobs + task, task) if t == task or t in cuts] for route in lists]
            rules[name] = min(lists, cutting, key=score)
        routes = min([routes, *(by_priority(fleet, priority, each) for each in others), *rules.values()], key=score)
        advance()
        return Schedule(polish(grid, fleet, routes), rules, priority)


def polish(grid: DamagedGrid, fleet: Fleet, routes: WorkLists, toll: Toll = lambda crew, route: 0.0) -> WorkLists:
    hours, jobs = _job_hours(fleet, grid.jobs), grid.jobs
    useful = jobs + np.flatnonzero(grid.is_fault & (hours[jobs:] < hours[:jobs]))
    return _without_idle_cuts(grid, fleet, _improve(grid, fleet, routes, useful, toll))


def _job_hours(fleet: Fleet, jobs: int) -> Floats:
    """Of each whole repair, and then of each cut."""
    repairs = np.delete(np.arange(len(fleet.hours)), slice(jobs, 2 * jobs))
    return np.append(sum_by(fleet.job[repairs], fleet.hours[repairs], jobs), fleet.hours[jobs : 2 * jobs])


def _with_shares(priority: Priority, task_job: Ints, jobs: int) -> Priority:
    """The other crews' shares of a repair come straight after it."""
    shares = task_job[2 * jobs :]
    row, share = expand(1 + np.bincount(shares, minlength=2 * jobs)[priority.order])
    task = priority.order[row]
    return Priority(np.where(share, 2 * jobs + np.searchsorted(shares, task) + share - 1, task), priority.rate[row])


def score_of(grid: DamagedGrid, fleet: Fleet, finish: Floats, toll: float = 0.0) -> tuple[float, float]:
    """Between schedules of equal customer-hours, the one that is done sooner wins."""
    repaired, cleared = grid.times(fleet.job, finish)
    cost = grid.cost(repaired, cleared) + toll
    return float(f"{cost:.11e}"), round(repaired.max() + repaired.sum() / len(repaired), 6)


def _without_idle_cuts(grid: DamagedGrid, fleet: Fleet, routes: WorkLists) -> WorkLists:
    """Drop the cuts that bring nobody back sooner."""
    finish = fleet.finish(routes)
    repaired, cleared = grid.times(fleet.job, finish)
    idle = set((grid.jobs + np.flatnonzero(cleared >= repaired)).tolist())
    listed = grid.jobs + np.flatnonzero(cleared < repaired)
    least = grid.cost(repaired, cleared)
    for task in listed.tolist() if len(listed) * grid.jobs <= _SEARCH_WORK * 10 else ():
        done, finish[task] = finish[task], np.inf
        if grid.cost(*grid.times(fleet.job, finish)) <= least:
            idle.add(task)
        else:
            finish[task] = done
    return [[task for task in route if task not in idle] for route in routes]


def _improve(grid: DamagedGrid, fleet: Fleet, routes: WorkLists, cuts: Ints, toll: Toll) -> WorkLists:
    """Move and swap tasks at random, keeping each change that does no harm. Large problems are left as they are.

    The `cuts` that no crew has wait in one more list, which is never worked through.
    """
    listed = {task for route in routes for task in route}
    crews, spare = len(routes), [task for task in cuts.tolist() if task not in listed]
    count = len(listed) + len(spare)
    tries = min(_SEARCH_WORK // (len(listed) + len(grid.islands.link_kind) // 10 + crews + 10), 30 * count**2)
    if tries < 8 * len(listed):
        return routes
    steps, able, tasks = fleet.steps, fleet.able.tolist(), len(fleet.hours)
    cannot = [{task for task in range(tasks) if not able[skill][task]} for skill in fleet.skill]
    cannot.append(set(range(tasks)) - set(range(grid.jobs, 2 * grid.jobs)))

    def timed(changed: dict[int, list[int]], finish: Floats) -> Floats:
        finish = finish.copy()
        for crew, route in changed.items():
            if crew == crews:
                finish[route] = np.inf
                continue
            place, worked = tasks + crew, 0.0
            for task in route:
                worked += steps[place][task]
                place, finish[task] = task, fleet.clock(crew, worked)
        return finish

    finish = fleet.finish(routes)
    if crews == 1 and count <= _TRY_EVERY_ORDER:
        orders = map(list, permutations(routes[0] + spare))
        return [min(orders, key=lambda order: score_of(grid, fleet, timed({0: order}, finish), toll(0, order)))]
    tolls = {crew: toll(crew, route) for crew, route in enumerate(routes)}
    best = score_of(grid, fleet, finish, sum(tolls.values()))
    random, routes = Random(0), [*routes, spare][: crews + bool(len(cuts))]
    for _ in range(tries):
        changed = _change(routes, random)
        if all(cannot[crew].isdisjoint(route) for crew, route in changed.items()):
            trial = timed(changed, finish)
            owed = tolls | {crew: toll(crew, route) for crew, route in changed.items() if crew < crews}
            if (score := score_of(grid, fleet, trial, sum(owed.values()))) <= best:
                best, finish, tolls = score, trial, owed
                for crew, route in changed.items():
                    routes[crew] = route
    return routes[:crews]


def _change(routes: WorkLists, random: Random) -> dict[int, list[int]]:
    """New routes for one or two crews: a few jobs in a row change places with a few others, or with none."""
    giver = random.choice([crew for crew, route in enumerate(routes) if route])
    taker = random.randrange(len(routes))
    route = routes[giver]
    at = random.randrange(len(route))
    size = random.choice((1, 1, 1, 2, 3))
    moved, rest = route[at : at + size], route[:at] + route[at + size :]
    target = rest if taker == giver else routes[taker]
    # Mostly to about the same turn, since the order is already nearly right.
    to = (
        random.randint(0, len(target))
        if random.random() < 0.3
        else min(max(at + random.randint(-2, 2), 0), len(target))
    )
    back = random.choice((0, 0, 1, 1, 2))
    if taker == giver:
        if back == 1 and to < len(rest):
            marked = [*rest[:to], *moved, *rest[to + 1 :]]
            marked.insert(at if at <= to else at + len(moved) - 1, rest[to])
            return {giver: marked}
        return {giver: rest[:to] + moved + rest[to:]}
    return {giver: rest[:at] + target[to : to + back] + rest[at:], taker: target[:to] + moved + target[to + back :]}
