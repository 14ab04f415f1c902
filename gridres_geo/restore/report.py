"""A crew schedule's layers, files and part of the report."""

from __future__ import annotations

from datetime import datetime
from functools import partial

import numpy as np
import pandas as pd

from gridres_geo.io.tables.export import to_csv
from gridres_geo.report.content import Block, Content, Detail, Heading, Layer, Plot, Table
from gridres_geo.report.styles import DISTINCT, Style, round_breaks
from gridres_geo.restore.columns import AREAS, CREWS, CURVE, CUSTOMERS, FEEDERS, JOBS, SPANS, SWITCHING, TASKS, TIES
from gridres_geo.restore.gpx import jobs_gpx
from gridres_geo.restore.plots import draw_crews, draw_curve, draw_rules
from gridres_geo.restore.previous import KEPT
from gridres_geo.restore.result import RestoreResult
from gridres_geo.restore.wording import actions, answer, changes, figures, is_weighted, limits, title

_RULES = {"nearest_first": "Nearest first", "most_customers_first": "Most customers first"}
_BACK = ("restored_hours", "restored_at")
_JOB = (
    *("crew", "order", "id", "asset", "work", "crew_type", "feeder", "customers_downstream", "travel_hours"),
    *("repair_hours", "start_hours", "finish_hours", "start_at", "finish_at", "leave_open", "note", "previous_crew"),
)
_CREW = ("id", "crew_type", "depot", "shift_hours", "jobs", "cuts", "repair_hours", "travel_hours", "finish_hours")
_FEEDER = ("id", "customers", "customers_interrupted", "customers_out", "customer_hours", "restored_90_hours", *_BACK)
_WAITS = [name for name in _FEEDER if name != "customers_out"]
_CHANGE = ("since_previous", "id", "asset", "work", "previous_crew", "crew", "order", "start_hours", "start_at")
_WEIGHTED = "Customer-hours, weighted for critical customers"
_STEP = ("order", "hours", "step_at", "action", "id", "kind", "after")
_CUSTOMER = ("id", "customers", "weight", "feeder", *_BACK)
_TIE = ("id", "kind", "close_hours", "reopen_hours", "customers")


def restore_content(result: RestoreResult) -> Content:
    asset_hours = result._asset_hours
    s, start = result.summary, result.options.start
    jobs, tasks = (_on_clock(table, start, "start", "finish") for table in (result.jobs, result.tasks))
    feeders = _on_clock(result.feeders, start, "restored").sort_values("customer_hours", ascending=False, kind="stable")
    out = _on_clock(result.customers[result.customers["restored_hours"] > 0], start, "restored")
    by_time = Style("restored_hours", round_breaks(asset_hours["spans"].tolist()))
    by_crew = Style("crew", categories={name: f"Crew {name}" for name in tasks["crew"].unique()}, size=1.5)
    details = []
    for name, hours in asset_hours.items():
        ids = getattr(result.network, name)["id"].to_numpy()
        frame = _on_clock(
            pd.DataFrame({"id": ids, "restored_hours": np.where(hours > 0, hours, np.nan)}), start, "restored"
        )
        style = by_time if name == "spans" and (hours > 0).any() else None
        details.append(Detail(name, frame, CUSTOMERS.headings(frame, _BACK), style, "no outage"))
    tie_style = Style(colour=DISTINCT[2], size=1.8, marker="diamond")
    layers = [
        Layer("jobs", "Jobs", jobs, JOBS, by_crew, JOBS.among(_JOB), "customers_downstream"),
        Layer("tasks", "Jobs and cutting clear", tasks, TASKS, by_crew, _JOB, visible=False, on_map=False),
        Layer("restoration", "Customers out", out, CUSTOMERS, by_time, _CUSTOMER, "restored_hours", visible=False),
        Layer("restoration_ties", "Ties to close", result.ties, TIES, tie_style, _TIE),
        Layer("restoration_feeders", "Restoration by feeder", feeders, FEEDERS, shown=_FEEDER, rank="customer_hours"),
        Layer("restoration_curve", "Restoration curve", result.curve, CURVE),
        Layer("crews", "Crews", result.crews, CREWS, shown=_CREW),
    ]
    dark = _on_clock(result.spans[result.spans["restored_hours"] > 0], start, "restored")
    if len(dark):
        dark = dark.astype({"restored_at": "datetime64[ms]"}) if start else dark
        shown = ("id", "feeder", *_BACK)
        layers.append(Layer(SPANS.layers[0], "Spans: power back after (h)", dark, SPANS, by_time, shown, on_map=False))
    files: dict[str, str | bytes] = {}
    steps = _on_clock(result.switching.assign(step_hours=result.switching["hours"]), start, "step").drop(
        columns="step_hours"
    )
    if len(steps):
        style = Style(colour=DISTINCT[6], marker="diamond")
        layers.insert(3, Layer(SWITCHING.layers[0], "Switching", steps, SWITCHING, style, _STEP, visible=False))
        files["switching.csv"] = to_csv(pd.DataFrame(steps[[name for name in _STEP if name in steps]]).round(3))
    if len(result.areas):
        areas, name = _areas(result), AREAS.layers[result._beside_storm]
        style = Style("restored_90_hours", round_breaks(areas["restored_90_hours"]))
        layers.insert(0, Layer(name, "Restoration by area", areas, AREAS, style, _FEEDER, "customer_hours", False))
    sheets = {name: _sheet(table) for name, table in (("jobs", jobs), ("tasks", tasks))}
    files |= {f"{name}.csv": to_csv(sheet) for name, sheet in sheets.items()} | {"jobs.gpx": jobs_gpx(sheets["tasks"])}
    return Content(
        "restore",
        title(result),
        answer(result),
        s,
        figures(result),
        _blocks(result, tasks, feeders, steps),
        layers,
        files=files,
        work_list=Layer("jobs", "Jobs", tasks, TASKS, by_crew, _JOB),
        details=details,
        maps_by=None if result.options.maps == "one" or jobs.empty else result.options.maps,
        limits=limits(result),
        actions=actions(result),
        pictured=["spans", "jobs"],
    )


def _areas(result: RestoreResult) -> pd.DataFrame:
    areas = _on_clock(result.areas, result.options.start, "restored")
    return (
        areas.assign(restored_at=areas["restored_at"].where(areas["restored_hours"] > 0))
        if "restored_at" in areas
        else areas
    )


def _sheet(work: pd.DataFrame) -> pd.DataFrame:
    sheet = pd.DataFrame(work.drop(columns="geometry"))
    return sheet.round(dict.fromkeys(sheet.columns, 3) | {"longitude": 6, "latitude": 6})


def _on_clock(frame: pd.DataFrame, start: datetime | None, *names: str) -> pd.DataFrame:
    """Add `NAME_at` for each `NAME_hours`, on the clock that `start` was given in."""
    if start is None:
        return frame
    columns = {}
    for name in names:
        minutes = (frame[f"{name}_hours"].to_numpy() * 60).round().astype("timedelta64[m]")
        codes, moments = pd.factorize(np.datetime64(start.replace(tzinfo=None), "m") + minutes)
        texts = [text.replace("T", " ") for text in np.datetime_as_string(moments, "m")]
        columns[f"{name}_at"] = np.array([*texts, None], dtype=object)[codes]
    return frame.assign(**columns)


def _blocks(
    result: RestoreResult,
    jobs: pd.DataFrame,
    feeders: pd.DataFrame,
    steps: pd.DataFrame,
) -> list[Block]:
    s = result.summary
    blocks: list[Block] = []
    if s["unknown_ids"]:
        unknown = pd.DataFrame({"id": s["unknown_ids"]})
        blocks.append(Table(unknown, {"id": "Id or position"}, "Not in the network, and not scheduled", most=200))
    if jobs.empty:
        return blocks
    brief = [name for name in _JOB if name not in ("crew_type", "travel_hours", "previous_crew")]
    brief = [name for name in brief if "start_at" not in jobs or name not in ("start_hours", "finish_hours")]
    if s["previous"]:
        changed = jobs[jobs["since_previous"] != KEPT].sort_values("since_previous", kind="stable")
        blocks.append(changes(result))
        blocks += [Table.of(changed, TASKS, _CHANGE, "What changed since the previous schedule", 100)] * bool(
            len(changed)
        )
    if len(put := result.jobs[result.jobs["mark_offset_m"].notna()].sort_values("mark_offset_m", ascending=False)):
        shown = ("id", "asset", "mark_offset_m", "crew", "note")
        blocks.append(Table.of(put, JOBS, shown, "Reported by position, and put on the nearest asset", 50))
    weighted = is_weighted(result)
    key, label = ("weighted_customer_hours", _WEIGHTED) if weighted else ("customer_hours", "Customer-hours")
    rules = pd.Series({"This schedule": s[key], **{_RULES[name]: rule[key] for name, rule in s["baselines"].items()}})
    blocks += [
        Plot("Customers without power under this schedule", partial(draw_curve, result.curve)),
        Plot("Against two rules of thumb, with the same crews and ties", partial(draw_rules, rules, label)),
        Plot("Each crew's work; pale while it rests", partial(draw_crews, jobs, result.crews.set_index("id"))),
        Table.of(feeders[feeders["customers_interrupted"] > 0], FEEDERS, _WAITS, "Restoration by feeder", 20),
    ]
    if len(result.areas):
        areas = _areas(result).sort_values("customer_hours", ascending=False)
        blocks.append(Table.of(areas, AREAS, _WAITS, "Restoration by area", 20))
    if len(result.switching):
        blocks += [
            "The switching is a draft for the control room. Closing a normal path while its tie is closed joins two "
            "sources for a moment; where that is not allowed, open the tie first, at the cost of a short outage.",
            Table.of(steps, SWITCHING, _STEP, "Switching; all steps are in switching.csv", 20),
        ]
    if len(result.ties):
        blocks.append(Table.of(result.ties, TIES, _TIE, "Ties to close; their capacity is not checked", 20))
    first = jobs.sort_values("order", kind="stable")
    return [
        *blocks,
        Heading("Work lists"),
        "Each crew's list is on the map, in worksheets.html to print, and in tasks.csv and jobs.gpx. Times are "
        "estimates: treat every line as live.",
        Table.of(result.crews, CREWS, _CREW, "Crews", 50),
        Table.of(first, TASKS, brief, "First jobs", 24),
    ]
