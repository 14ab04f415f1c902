"""A crew schedule's layers, files and part of the report."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridres_geo.io.tables.export import to_csv
from gridres_geo.report.content import Block, Content, Detail, Figure, Heading, Layer, Plot, Table, duration, number
from gridres_geo.report.styles import DISTINCT, Style, round_breaks
from gridres_geo.restore.columns import AREAS, CREWS, CURVE, CUSTOMERS, FEEDERS, JOBS, SPANS, SWITCHING, TASKS, TIES
from gridres_geo.restore.gpx import jobs_gpx
from gridres_geo.restore.result import RestoreResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_RULES = {"nearest_first": "Nearest first", "most_customers_first": "Most customers first"}
_BACK = ("restored_hours", "restored_at")
_JOB = (
    *("crew", "order", "id", "asset", "work", "crew_type", "feeder", "customers_downstream", "travel_hours"),
    *("repair_hours", "start_hours", "finish_hours", "start_at", "finish_at", "leave_open", "note"),
)
_CREW = ("id", "crew_type", "depot", "shift_hours", "jobs", "cuts", "repair_hours", "travel_hours", "finish_hours")
_FEEDER = ("id", "customers", "customers_interrupted", "customers_out", "customer_hours", "restored_90_hours", *_BACK)
_STEP = ("order", "hours", "step_at", "action", "id", "kind", "after")
_CUSTOMER = ("id", "customers", "weight", "feeder", *_BACK)
_TIE = ("id", "kind", "close_hours", "reopen_hours", "customers")


def restore_content(result: RestoreResult) -> Content:
    asset_hours, baselines = result._asset_hours, result._baseline_curves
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
        title, shown = "Spans: power back after", ("id", "feeder", *_BACK)
        layers.append(Layer(SPANS.layers[0], title, dark, SPANS, by_time, shown, on_map=False))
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
    figures = [
        Figure("Customers without power", s["customers_interrupted"]),
        Figure("Nine in ten back after", s["restored_90_hours"], "h"),
        Figure("Customer-hours", s["customer_hours"]),
        Figure("Last customer back after", s["restored_hours"], "h"),
        Figure("Last repair done after", s["finish_hours"], "h"),
    ]
    sheets = {name: _sheet(table) for name, table in (("jobs", jobs), ("tasks", tasks))}
    files |= {f"{name}.csv": to_csv(sheet) for name, sheet in sheets.items()} | {"jobs.gpx": jobs_gpx(sheets["tasks"])}
    return Content(
        "restore",
        "Crew schedule",
        _answer(result),
        s,
        figures,
        _blocks(result, tasks, feeders, steps, baselines),
        layers,
        files=files,
        work_list=Layer("jobs", "Jobs", tasks, TASKS, by_crew, _JOB),
        details=details,
        maps_by=None if result.options.maps == "one" or jobs.empty else result.options.maps,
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


def _answer(result: RestoreResult) -> str:
    s = result.summary
    if not s["jobs"]:
        return "No asset is listed as damaged, so there is nothing to schedule."
    crews = "One crew does" if s["crews"] == 1 else f"{s['crews']:,} crews do"
    cuts = f", and cut{'s' * (s['crews'] == 1)} {s['cuts']:,} of them clear first" if s["cuts"] else ""
    work = f"{crews} {s['jobs']:,} repair{'s' * (s['jobs'] > 1)} in {duration(s['finish_hours'])}{cuts}."
    if not s["customers_interrupted"]:
        return f"The damage puts no customer out. {work}"
    return (
        f"{number(s['customers_interrupted'])} customers are without power. Half are back after "
        f"{duration(s['restored_50_hours'])}, nine in ten after {duration(s['restored_90_hours'])} and all after "
        f"{duration(s['restored_hours'])}: {number(s['customer_hours'])} customer-hours. {work}"
    )


def _blocks(
    result: RestoreResult,
    jobs: pd.DataFrame,
    feeders: pd.DataFrame,
    steps: pd.DataFrame,
    baselines: Mapping[str, pd.DataFrame],
) -> list[Block]:
    s = result.summary
    blocks: list[Block] = []
    if s["unknown_ids"]:
        unknown = pd.DataFrame({"id": s["unknown_ids"]})
        blocks.append(Table(unknown, {"id": "Id"}, "Not in the network, and not scheduled", most=200))
    if jobs.empty:
        return blocks
    rules = pd.DataFrame([s, *s["baselines"].values()]).assign(rule=["This schedule", *map(_RULES.get, s["baselines"])])
    compared = {"rule": "Dispatch", "customer_hours": "Customer-hours"}
    if s["weighted_customer_hours"] != s["customer_hours"]:
        compared["weighted_customer_hours"] = "Weighted for critical customers"
    curves = {"This schedule": result.curve, **{_RULES[name]: curve for name, curve in baselines.items()}}
    blocks += [
        Plot("Customers without power", partial(_draw_curves, curves)),
        Plot("Each crew's work; pale while it rests", partial(_draw_crews, jobs, result.crews.set_index("id"))),
        Table(rules, compared, "Against the usual rules, with the same crews and ties"),
        Table.of(feeders[feeders["customers_interrupted"] > 0], FEEDERS, _FEEDER, "Restoration by feeder", 20),
    ]
    if len(result.areas):
        areas = _areas(result).sort_values("customer_hours", ascending=False)
        blocks.append(Table.of(areas, AREAS, _FEEDER, "Restoration by area", 20))
    if len(result.switching):
        blocks += [
            "The switching is a draft for the control room. Closing a normal path while its tie is closed joins two "
            "sources for a moment; where that is not allowed, open the tie first, at the cost of a short outage.",
            Table.of(steps, SWITCHING, _STEP, "Switching; all steps are in switching.csv", 20),
        ]
    if len(result.ties):
        blocks.append(Table.of(result.ties, TIES, _TIE, "Ties to close; their capacity is not checked", 20))
    brief = [name for name in _JOB if name not in ("crew_type", "travel_hours")]
    brief = [name for name in brief if "start_at" not in jobs or name not in ("start_hours", "finish_hours")]
    first = jobs.sort_values("order", kind="stable")
    return [
        *blocks,
        Heading("Work lists"),
        "Each crew's list is on the map, and in tasks.csv and jobs.gpx. Times are estimates: treat every line as live.",
        Table.of(result.crews, CREWS, _CREW, "Crews", 50),
        Table.of(first, TASKS, brief, "First jobs", 24),
    ]


def _draw_curves(curves: Mapping[str, pd.DataFrame], axes: Axes) -> None:
    for turn, ((name, curve), dashes) in enumerate(zip(curves.items(), ("-", "--", ":"), strict=True)):
        axes.step(curve["hours"], curve["customers_out"], dashes, where="post", label=name, zorder=5 - turn)
    axes.set(xlabel="Hours from the start", ylabel="Customers without power", xlim=(0, None), ylim=(0, None))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.legend()


def _draw_crews(jobs: pd.DataFrame, roster: pd.DataFrame, axes: Axes) -> None:
    crews = list(jobs.groupby("crew", sort=False))[:20]
    for row, (name, own) in enumerate(crews):
        bars = list(zip(own["start_hours"], own["finish_hours"] - own["start_hours"], strict=True))
        edge = 0.5 if len(bars) < 80 else 0
        axes.broken_barh(bars, (row - 0.35, 0.7), facecolor=DISTINCT[row % len(DISTINCT)], edgecolor="white", lw=edge)
        start, shift = roster.loc[name, ["start_hours", "shift_hours"]]
        nights = np.arange(start + shift, own["finish_hours"].max(), 24)
        if shift < 24 and len(nights) < 200:
            axes.broken_barh([(night, 24 - shift) for night in nights], (row - 0.4, 0.8), facecolor="#ffffffd0")
    axes.set_yticks(range(len(crews)), [str(name)[:20] for name, _ in crews])
    label = "Crew" if len(crews) == jobs["crew"].nunique() else f"First {len(crews)} crews"
    axes.set(xlabel="Hours from the start", ylabel=label, xlim=(0, None), ylim=(len(crews) - 0.5, -0.5))
    axes.grid(False, axis="y")
