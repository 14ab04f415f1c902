"""Crews work through each scenario's damage in order of priority."""

from typing import NamedTuple

import numpy as np

from gridres_geo.core.arrays import Array, Floats, Ints, inner, kernel
from gridres_geo.outage.crews import Crews, on_clock
from gridres_geo.outage.damage import Masks
from gridres_geo.outage.heap import replace_first
from gridres_geo.outage.islands import Layout, come_back, split
from gridres_geo.outage.priority import prioritise


class Failures(NamedTuple):
    masks: Masks
    risk: Ints
    """The risk of each mask, sorted by asset."""
    asset: Ints
    """This and `hours` and `crews` are by risk."""
    hours: Floats
    crews: Array
    """How many may share the repair."""
    travel_hours: Floats
    """By asset."""


@kernel
def work_through(
    layout: Layout,
    failures: Failures,
    first: int,
    crews: Crews,
    clear_hours: float,
    tie_hours: float,
    load_node: Ints,
    load_customers: Floats,
    load_hours: Floats,
    blame: Floats,
) -> None:
    """Fill `load_hours`, (scenarios, loads), from bit `first` of the masks on. Add the customer-hours to `blame`, each
    at the asset whose work ends that wait."""
    for scenario in range(len(load_hours)):
        bit, jobs, most = np.uint64(1) << np.uint64(first + scenario), 0, 0
        for mask in failures.masks:
            most += mask & bit != 0
        asset, number, sharing = np.full(most, 0), np.full(most, 0), np.full(most, 1)
        repair, travel = np.full(most, 0.0), np.full(most, 0.0)
        for row in range(len(failures.masks)):
            if failures.masks[row] & bit:
                risk = failures.risk[row]
                if jobs == 0 or asset[jobs - 1] != failures.asset[risk]:  # An asset that fails in two ways is one job.
                    asset[jobs], number[jobs] = failures.asset[risk], jobs
                    travel[jobs] = failures.travel_hours[failures.asset[risk]]
                    jobs += 1
                repair[jobs - 1] += failures.hours[risk]
                sharing[jobs - 1] = max(sharing[jobs - 1], min(failures.crews[risk], len(crews.start_hours)))
        if jobs == 0:
            continue
        islands, hours = split(layout, asset[:jobs], number[:jobs]), np.full(2 * jobs, 0.0)
        for job in range(jobs):
            hours[job], hours[jobs + job] = repair[job] + sharing[job] * travel[job], clear_hours + travel[job]
        order = prioritise(islands, hours, len(crews.start_hours), tie_hours).order
        done = _dispatch(order, hours, sharing[:jobs], crews)
        back = come_back(islands, done[:jobs], done[jobs:], tie_hours)
        normal, traced = back, False
        for load in range(len(load_node)):
            island = islands.of_node[load_node[load]]
            load_hours[scenario, load], job = back.hours[island], back.last_job[island]
            if back.hours[island] > 0:
                if job < 0:  # They waited only for a tie, because of the damage on their normal path.
                    if not traced:
                        normal, traced = come_back(islands, done[:jobs], done[jobs:], np.inf), True
                    job = max(normal.last_job[island], 0)
                blame[asset[job]] += load_customers[load] * back.hours[island]


@inner
def _dispatch(order: Ints, hours: Floats, sharing: Ints, crews: Crews) -> Floats:
    """When each task is done, if each goes to the crew that is free first."""
    size = 0
    for task in order:
        size += sharing[task] if task < len(sharing) else 1
    size = min(size, len(crews.start_hours))
    free, crew_of, worked = np.full(size, 0.0), np.full(size, 0), np.full(size, 0.0)
    for crew in range(size):
        free[crew], crew_of[crew] = crews.start_hours[crew], crew
    done = np.full(len(hours), np.inf)
    for task in order:
        parts, done[task] = sharing[task] if task < len(sharing) else 1, 0.0
        for _ in range(parts):
            crew = crew_of[0]
            start, shift = crews.start_hours[crew], crews.shift_hours[crew]
            worked[crew] += hours[task] / parts
            done[task] = max(done[task], on_clock(worked[crew], start, shift, False))
            replace_first(free, crew_of, size, on_clock(worked[crew], start, shift, True), crew)
    return done
