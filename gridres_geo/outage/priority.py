"""The order of work: Horn's rule on a tree of repairs, with damage cut clear first wherever that pays.

With n jobs, *task* j is the repair of job j, and task n + j is cutting it clear.
"""

from typing import NamedTuple

import numpy as np

from gridres_geo.core.arrays import Floats, Ints, inner, kernel
from gridres_geo.outage.heap import meld, pop, push, without_first
from gridres_geo.outage.islands import REMOTE_TIE, TIE, Islands

_LONGEST_LOOK_BACK = 64  # Steps up the tree, in looking for work that is already on a path.


class Priority(NamedTuple):
    order: Ints
    """Tasks: every repair, and the cuts that pay."""
    rate: Floats
    """Along `order`, never rising: the weighted customers restored for each hour of the run of tasks that it is in."""


@kernel
def prioritise(islands: Islands, hours: Floats, crews: int, tie_hours: float) -> Priority:
    """`hours` is by task."""
    jobs = len(hours) // 2
    task, parent, weight, first_served = _tree_of_work(islands, hours, tie_hours)
    step_hours = np.full(len(task), 0.0)
    for step in range(1, len(task)):
        step_hours[step] = hours[task[step]]
    steps, rates = horn(parent, step_hours, weight)

    before, place = np.full(len(steps) + 1, 0.0), np.full(2 * jobs, len(steps))
    for at in range(len(steps)):
        before[at + 1] = before[at] + weight[steps[at]]
        place[task[steps[at]]] = min(place[task[steps[at]]], at)
    order, rate, listed, count = np.full(2 * jobs, -1), np.full(2 * jobs, 0.0), np.full(2 * jobs, 0), 0
    for at in range(len(steps)):
        work = task[steps[at]]
        job = work % jobs
        if rates[at] <= 0 or listed[work] or listed[job]:
            continue
        if work >= jobs:
            # Repairing it now delays those served until its own turn, and spares all later ones the time of the cut.
            delayed = before[place[job]] - before[at] + (crews - 1) * first_served[steps[at]]
            queueing = before[-1] - before[place[job]] if crews < len(steps) else 0.0
            if hours[job] <= hours[work] or (hours[job] - hours[work]) * delayed < hours[work] * queueing:
                work = job
        order[count], rate[count], listed[work] = work, min(rates[at], rate[count - 1] if count else np.inf), 1
        count += 1
    for job in range(jobs):
        if not listed[job]:
            order[count] = job
            count += 1
    return Priority(order[:count], rate[:count])


@inner
def _tree_of_work(islands: Islands, hours: Floats, tie_hours: float) -> tuple[Ints, Ints, Floats, Floats]:
    """Reach each island by the path of least work. Each *step* has a task, a parent, and the weight that it brings
    back; a cut also has the weight of the island that it frees. Work that separate branches need is a step in each."""
    count, ways, jobs = len(islands.weight), len(islands.link_ends) + 1, len(hours) // 2
    own_cuts, all_cuts = np.full(count, 0.0), np.full(count, 0.0)
    for island in range(count):
        entry = islands.fault_head[island]
        while entry >= 0:
            job, entry = islands.fault_job[entry], islands.fault_next[entry]
            own_cuts[island] += min(hours[job], hours[jobs + job])
        all_cuts[island] = own_cuts[island] + (all_cuts[islands.above[island]] if islands.above[island] >= 0 else 0.0)

    most = len(islands.repair_job) + len(islands.fault_job) + 1
    task, parent, weight, first_served = np.full(most, -1), np.full(most, -1), np.full(most, 0.0), np.full(most, 0.0)
    step_of, island_step, made_safe = np.full(2 * jobs, -1), np.full(count, -1), np.full(count, 0)
    keys, items, size, steps = np.full(ways, 0.0), np.full(ways, -1), 1, 1
    while size:
        work, way = keys[0], items[0]
        size = pop(keys, items, size)
        island = islands.link_ends[way ^ 1] if way >= 0 else 0
        if island_step[island] >= 0:
            continue
        step = island_step[islands.link_ends[way]] if way >= 0 else 0
        entry = islands.repair_head[way // 2] if way >= 0 else -1
        while entry >= 0:
            job, entry = islands.repair_job[entry], islands.repair_next[entry]
            if step_of[job] >= 0 and parent[step_of[job]] == step:  # A pole that carries two circuits.
                step = step_of[job]
            elif not _is_on_path(parent, step, step_of[job]):
                task[steps], parent[steps], step_of[job], step = job, step, steps, steps
                steps += 1
        unsafe = island
        while unsafe >= 0 and not made_safe[unsafe]:
            made_safe[unsafe], entry = 1, islands.fault_head[unsafe]
            while entry >= 0:
                job, entry = islands.fault_job[entry], islands.fault_next[entry]
                if not (_is_on_path(parent, step, step_of[job]) or _is_on_path(parent, step, step_of[jobs + job])):
                    task[steps], parent[steps], first_served[steps] = jobs + job, step, islands.weight[island]
                    step_of[jobs + job], step = steps, steps
                    steps += 1
            unsafe = islands.above[unsafe]
        island_step[island] = step
        weight[step] += islands.weight[island]

        way = islands.exit_head[island]
        while way >= 0:
            other, kind = islands.link_ends[way ^ 1], islands.link_kind[way // 2]
            if island_step[other] < 0 and (kind < REMOTE_TIE or tie_hours < np.inf):
                more = own_cuts[other] if islands.above[other] == island else all_cuts[other] * (1 - made_safe[other])
                more += 1e-6 * (kind >= REMOTE_TIE) + (tie_hours if kind == TIE else 0.0)
                entry = islands.repair_head[way // 2]
                while entry >= 0:
                    job, entry = islands.repair_job[entry], islands.repair_next[entry]
                    more += 0.0 if _is_on_path(parent, step, step_of[job]) else hours[job]
                size = push(keys, items, size, work + more, way)
            way = islands.exit_next[way]
    weight[0] = 0.0
    return task[:steps], parent[:steps], weight[:steps], first_served[:steps]


@inner
def _is_on_path(parent: Ints, step: int, wanted: int) -> bool:
    for _ in range(_LONGEST_LOOK_BACK if wanted >= 0 else 0):
        if step <= wanted:  # Parents come first.
            return step == wanted
        step = parent[step]
    return False


@kernel
def horn(parent: Ints, hours: Floats, weight: Floats) -> tuple[Ints, Floats]:
    """The order of steps, each after its parent, with the least sum of weight times finish; and each one's rate.

    Step 0 is the root and is left out; parents are numbered before their children. From the leaves up, each step
    starts a run, which takes in the best of the runs below it for as long as that has more weight for its hours. The
    runs that are left go best first.

    >>> [part.tolist() for part in horn(np.array([-1, 0, 1, 0]), np.array([0.0, 4, 1, 1]), np.array([0.0, 0, 50, 8]))]
    [[1, 2, 3], [10.0, 10.0, 8.0]]
    """
    count = len(parent)
    last, following, taken = np.full(count, 0), np.full(count, -1), np.full(count, 0)
    run_hours, run_weight, run_key = np.full(count, 0.0), np.full(count, 0.0), np.full(count, 0.0)
    best_under, child, sibling = np.full(count, -1), np.full(count, -1), np.full(count, -1)
    for step in range(count - 1, 0, -1):
        last[step], run_hours[step], run_weight[step], best = step, hours[step], weight[step], best_under[step]
        while True:
            run_key[step] = -run_weight[step] / run_hours[step] if run_hours[step] else -np.inf
            if best < 0 or run_key[best] >= run_key[step]:
                break
            following[last[step]], last[step], taken[best] = best, last[best], 1
            run_hours[step] += run_hours[best]
            run_weight[step] += run_weight[best]
            best = without_first(run_key, child, sibling, best)
        child[step], sibling[max(best, 0)] = best, -1
        best_under[parent[step]] = meld(run_key, child, sibling, best_under[parent[step]], step)
    keys, items, size = np.full(count, 0.0), np.full(count, 0), 0
    for step in range(1, count):
        if not taken[step]:
            size = push(keys, items, size, run_key[step], step)
    order, rate, done = np.full(count - 1, 0), np.full(count - 1, 0.0), 0
    while size:
        key, step = keys[0], items[0]
        size = pop(keys, items, size)
        while step >= 0:
            order[done], rate[done], step = step, -key, following[step]
            done += 1
    return order, rate
