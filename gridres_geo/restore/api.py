"""Crew schedules: what to repair first, and when each customer is back."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from gridres_geo.core.arrays import take
from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.core.signature import keywords_of
from gridres_geo.io.columns import add_columns
from gridres_geo.network.analysis import Context, on_network
from gridres_geo.network.model import Network
from gridres_geo.outage.crews import Workload
from gridres_geo.report.content import number
from gridres_geo.restore.crews import Fleet, WorkLists, call_crews, muster
from gridres_geo.restore.damaged import DamagedGrid
from gridres_geo.restore.jobs import as_tasks, find_jobs, with_hours
from gridres_geo.restore.options import RestoreOptions
from gridres_geo.restore.positions import put_on_assets
from gridres_geo.restore.previous import KEPT, MOVED, NEW, Previous, doubt_unlisted, numbered_crews
from gridres_geo.restore.read.argument import check_damage
from gridres_geo.restore.read.damage import REPAIR, SIMULATED, read_damage
from gridres_geo.restore.read.previous import read_previous
from gridres_geo.restore.report import restore_content
from gridres_geo.restore.reschedule import MOVE_SHARE, reschedule
from gridres_geo.restore.restoration import Restoration, crew_totals, repairs, timetable
from gridres_geo.restore.result import RestoreResult
from gridres_geo.restore.schedule import Schedule, schedule
from gridres_geo.restore.switching import Switching
from gridres_geo.storm.catalogue.result import CatalogueResult
from gridres_geo.storm.damage_model import fitted_model
from gridres_geo.storm.options import StormOptions
from gridres_geo.storm.result import StormResult

_JOB_COLUMNS = [
    *("crew", "order", "id", "asset", "crew_type", "feeder", "customers_downstream", "travel_hours", "repair_hours"),
    *("start_hours", "finish_hours", "note", "longitude", "latitude", "crews", "leave_open", "origin"),
    *("mark_offset_m", "since_previous", "previous_crew", "kind"),
]


@keywords_of(RestoreOptions, without=["scenario"])
@on_network
def schedule_crews(network: Network, damage: Any, **options: Any) -> RestoreResult:
    """Order the repairs so that customers are out for as few hours as can be found.

    Parameters
    ----------
    network
        From `read_network`, with sources.
    damage
        Tables with an `id` column or positions, marks exported from the field map, or `scenario(k)` of a `StormResult`.

    Returns
    -------
    RestoreResult

    Examples
    --------
    >>> import geopandas, shapely, gridres_geo as gg
    >>> line = geopandas.GeoSeries([shapely.LineString([(500_000, 0), (500_762, 0)])], crs=32631)
    >>> network = gg.read_network(line, sources=line.interpolate(0), customers=line.interpolate(762))
    >>> damage = network.supports[["id"]].head(4).assign(repair_hours=5)
    >>> gg.schedule_crews(network, damage, crews=2, travel=False).summary["restored_hours"]
    10.0
    """
    check_damage(damage, network)
    if isinstance(options.get("previous"), RestoreResult):
        options["previous"] = options["previous"].tasks
    return _schedule(network, RestoreOptions.check({"damage": damage, **options}), None)


def run(options: RestoreOptions, context: Context) -> RestoreResult:
    return _schedule(context.grid(), options, context.earlier(StormResult) or context.earlier(CatalogueResult))


def _schedule(network: Network, options: RestoreOptions, storm: StormResult | CatalogueResult | None) -> RestoreResult:
    notes = Notes()
    rows = read_damage(_damage_sources(options, storm), network, notes)
    if not network.graph.node_source.any():
        raise InputError("A crew schedule needs to know where power enters. Give the sources with --sources.")
    earlier = read_previous(options.previous, notes) if options.previous else None
    rows, lost = put_on_assets(network, rows, options, notes)
    jobs, unknown = find_jobs(network, rows, options.unknown_ids == "refuse", notes)
    options, storm_options = _on_one_clock(options, storm.options if storm else StormOptions())
    if earlier is not None:
        doubt_unlisted(earlier, rows, notes)
        if not options.crews and options.roster is None and (count := numbered_crews(earlier)):
            notes.default(f"The number of crews is that of the previous schedule: {count:,}.")
            options = options.model_copy(update={"crews": count})
    if storm and options.shift_hours != storm_options.day_hours and "shift_hours" not in options.model_fields_set:
        notes.default(
            f"Crews without a shift of their own work round the clock here, and {storm_options.day_hours:g} h a day in "
            "the storm's figures. Set --shift-hours."
        )
    jobs = with_hours(network, jobs, storm_options, notes)
    grid = DamagedGrid(network, jobs, options)
    needed = np.unique(grid.asset_job[grid.model.needed[grid.asset]])
    workload = Workload(grid.customers_out, jobs["repair_hours"].iloc[needed].sum())
    crews = call_crews(network, workload.usual_crews(fitted_model(storm_options).customers_per_crew), options, notes)
    tasks = as_tasks(jobs, len(crews), options.clear_hours)
    previous = None if earlier is None else Previous(earlier, tasks, crews, notes)
    crews, fleet = muster(network, crews, tasks, options, notes, previous.first_tasks() if previous else None)
    fresh = schedule(grid, fleet, tasks["customers_downstream"].to_numpy())
    routes, rules, change = fresh.routes, fresh.baselines, None
    compared = pd.DataFrame(None, range(sum(map(len, routes))), ["since_previous", "previous_crew"], object)
    if previous:
        routes, compared, change = _again(grid, fleet, fresh, previous, options, notes)
    plan, baselines = Restoration(grid, fleet, routes), {name: Restoration(grid, fleet, rules[name]) for name in rules}
    switching, loads, tasks = (
        Switching(plan, jobs),
        grid.model.loads,
        timetable(tasks, crews, fleet, routes).join(compared),
    )
    ties, tasks["leave_open"] = (
        switching.ties,
        np.where(tasks["work"] == REPAIR, switching.leave_open[tasks["job"]], None),
    )
    jobs = repairs(tasks)[[*_JOB_COLUMNS, "cleared_hours"]]
    _note_limits(network, len(ties), options, notes)
    summary = {
        **{name: float(values[0]) for name, values in plan.figures(np.zeros(loads.cells, dtype=np.int64), 1).items()},
        "weighted_customer_hours": plan.total(weighted=True),
        "finish_hours": float(plan.repaired.max(initial=0.0)),
        "jobs": len(jobs),
        "cuts": int(jobs["cleared_hours"].notna().sum()),
        "crews": len(crews),
        "ties": len(ties),
        "baselines": {
            name: {"customer_hours": each.total(), "weighted_customer_hours": each.total(weighted=True)}
            for name, each in baselines.items()
        },
        "unknown_ids": [*unknown, *lost],
        "simulated_jobs": int(jobs["origin"].eq(SIMULATED).sum()),
        "previous": change,
    }
    asset_hours = plan.asset_hours()
    spans = network.spans[["id", "feeder", "geometry"]]
    customers = network.customers[["id", "customers", "weight", "feeder", "geometry"]]
    return RestoreResult(
        _describe=restore_content,
        summary=summary,
        notes=notes,
        options=options,
        network=network,
        jobs=_points(jobs, network),
        tasks=_points(tasks[[*_JOB_COLUMNS, "work"]], network),
        crews=crew_totals(crews, tasks),
        customers=customers.assign(restored_hours=take(plan.node_hours, network.graph.customer_node, np.nan)),
        spans=add_columns(spans, restored_hours=asset_hours["spans"]),
        feeders=pd.DataFrame(network.feeders[["id", "customers"]]).assign(
            **plan.figures(loads.cell_feeder, len(network.feeders))
        ),
        areas=add_columns(network.areas, **plan.figures(loads.cell_area, len(network.areas))),
        switching=_points(switching.steps(), network).drop(columns=["longitude", "latitude"]),
        ties=_points(ties, network).drop(columns=["longitude", "latitude"]),
        curve=plan.curve(),
        _beside_storm=storm is not None,
        _asset_hours=asset_hours,
    )


def _again(
    grid: DamagedGrid, fleet: Fleet, fresh: Schedule, previous: Previous, options: RestoreOptions, notes: Notes
) -> tuple[WorkLists, pd.DataFrame, dict[str, float]]:
    """The routes that keep to an earlier schedule, how each task differs from it, and what keeping to it costs."""
    afresh, saving = Restoration(grid, fleet, fresh.routes), options.move_saving
    if saving is None:
        # Where nobody waits, any saving will do to keep the lists as they are.
        saving = MOVE_SHARE * afresh.total(weighted=True) / max(grid.jobs, 1) or 1.0
        notes.default(f"A job goes to another crew only to save {number(saving)} customer-hours (--move-saving).")
    routes = reschedule(grid, fleet, fresh, previous, saving)
    compared = previous.compared(routes)
    change = {
        **{name: int(compared["since_previous"].eq(name).sum()) for name in (KEPT, MOVED, NEW)},
        "gone": previous.gone,
        "move_saving": saving,
        "fresh_moved": int(previous.compared(fresh.routes)["since_previous"].eq(MOVED).sum()),
        "fresh_customer_hours": afresh.total(),
        "fresh_weighted_customer_hours": afresh.total(weighted=True),
    }
    return routes, compared, change


def _on_one_clock(options: RestoreOptions, storm: StormOptions) -> tuple[RestoreOptions, StormOptions]:
    """A schedule takes from the study's storm whatever it does not state itself."""
    stated, taken = options.model_fields_set, dict[str, Any]()
    options = options.following(storm)
    if options.crews:
        taken["roster"] = options.roster if "roster" in stated else None
    elif options.roster is None:
        taken["crews"] = storm.crews
    if "shift_hours" not in stated and "day_hours" in storm.model_fields_set:
        taken["shift_hours"] = storm.day_hours
    repair_model = options.repair_model or storm.repair_model
    return options.model_copy(update=taken), storm.model_copy(update={"repair_model": repair_model})


def _damage_sources(options: RestoreOptions, storm: StormResult | CatalogueResult | None) -> list[Source]:
    if options.scenario is None:
        if not options.damage:
            raise InputError(
                "Give the damage: a list with --damage, or a storm and one of its scenarios with --scenario."
            )
        return list(options.damage)
    if storm is None:
        raise InputError(
            "A scenario needs a storm: add --category, --track or --wind, or a [storm] table. "
            "In Python, pass storm.scenario(k) as the damage."
        )
    return [Source(data=storm.scenario(options.scenario)), *options.damage]


def _note_limits(network: Network, ties: int, options: RestoreOptions, notes: Notes) -> None:
    options.say_assumed(notes, has_ties=False)
    options.say_ignored(notes, not options.travel, "travel takes no time", "depots")
    options.say_ignored(notes, options.previous is None, "there is no --previous", "move_saving")
    summary = network.summary
    if ties:
        notes.warn(
            f"The schedule closes {ties:,} normally open ties. Their capacity, voltage and protection are not checked: "
            "have the control room confirm each, or use --no-ties."
        )
    if not summary["customers"]:
        notes.warn(
            "The network has no customers, so no repair is more urgent than another. Give them with --customers."
        )
    if summary["unsupplied_customers"]:
        notes.warn(
            f"{summary['unsupplied_customers']:,.0f} customers have no path to a source even without damage, and are "
            "left out of the restoration figures."
        )


def _points(table: pd.DataFrame, network: Network) -> gpd.GeoDataFrame:
    points = gpd.points_from_xy(table["longitude"], table["latitude"], crs=4326).to_crs(network.crs)
    if network.crs.is_geographic and len(table):  # Stay on the lines' side of 180 degrees.
        turns = np.round((points.x - network.spans.geometry.iloc[0].bounds[0]) / 360)
        points = gpd.points_from_xy(points.x - 360 * turns, points.y, crs=network.crs)
    return gpd.GeoDataFrame(table, geometry=points)
