"""A hardening plan's layers, files and part of the report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridres_geo.core.wording import verbatim
from gridres_geo.io.tables.export import to_csv
from gridres_geo.plan.columns import COMPARISON, CURVE, PROJECTS, WORKS
from gridres_geo.plan.result import PlanResult
from gridres_geo.report.content import Block, Content, Figure, Heading, Layer, Plot, Table, number
from gridres_geo.report.styles import DISTINCT, Style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MEASURES = {
    "replace_pole": "Replace poles",
    "upgrade_pole": "Upgrade poles",
    "underground": "Put underground",
    "harden_tower": "Harden towers",
    "harden_substation": "Harden substation",
    "replace_cable": "Replace cable",
    "add_tie": "Add tie",
    "trim_trees": "Trim trees",
    "add_fuse": "Add fuses",
    "add_recloser": "Add reclosers",
}
_PROGRAMMES = {
    "none": "No works",
    "plan": "This plan",
    "oldest_first": "Oldest first",
    "likeliest_first": "Likeliest to fail first",
}
_UNITS = {"customer_hours": "customer-hours", "crew_days": "crew-days"}
_WORK = ("id", "asset", "measure", "project", "rank", "feeder", "length_km", "cost")
_PROJECT = (
    *("id", "rank", "measure", "feeder", "near", "assets", "length_km", "cost", "benefit", "cost_per_benefit"),
    *("cumulative_cost", "cumulative_benefit"),
)


def plan_content(result: PlanResult) -> Content:
    s, projects, works = result.summary, result.projects, result.works
    unit = _UNITS[s["minimised"]]
    legend: dict[object, str] = dict(_MEASURES.items())  # All, so that each keeps its colour from plan to plan.
    by_measure, is_line = partial(Style, "measure", categories=legend), works["length_km"].notna()
    by_project = by_measure(size=1.8, marker="diamond")
    layers = [
        Layer("plan_lines", "Planned work on lines", works[is_line], WORKS, by_measure(size=2.5), _WORK),
        Layer("plan_structures", "Planned work on structures", works[~is_line], WORKS, by_measure(), _WORK),
        Layer("plan_projects", "Hardening projects", projects, PROJECTS, by_project, _PROJECT, "benefit"),
        Layer("plan_curve", "Benefit against cost", result.curve, CURVE),
        Layer("plan_comparison", "The plan and the usual rules", result.comparison, COMPARISON),
    ]
    layers = [replace(layer, columns=layer.columns.worded(loss=unit), visible=len(layer.frame) > 0) for layer in layers]
    figures = [
        Figure("Cost of the plan", s["cost"]),
        Figure(f"{unit.capitalize()} a year before", s["before"]["loss"]),
        Figure(f"{unit.capitalize()} a year after", s["after"]["loss"]),
        Figure("Saved a year by the plan", s["benefit"]),
        Figure("Saved a year by oldest first", s["baselines"]["oldest_first"]["benefit"]),
    ]
    files = {"plan_projects.csv": _sheet(projects), "plan_works.csv": _sheet(works)}
    return Content(
        "plan",
        "Hardening plan",
        _answer(s, unit),
        s,
        figures,
        _blocks(result, unit),
        layers,
        files,
        question="What should the budget buy? Losses are simulated, and are averages over good years and bad.",
        limits=_limits(result),
        actions=_actions(projects, s),
        pictured=["plan_lines", "plan_structures"],
    )


def _limits(result: PlanResult) -> list[str]:
    limits = ["Savings are those of the first year, and no surer than the hazard's own figures."]
    if result.summary["storms"] == 1:
        limits.append("The plan is fitted to one storm, whose loss is spread over the years between such storms.")
    return limits


def _actions(projects: pd.DataFrame, s: Mapping[str, Any]) -> list[str]:
    if projects.empty:
        return ["Raise --budget, or allow other --measures."]
    first = projects.iloc[0]
    half = projects[projects["cumulative_benefit"] >= s["benefit"] / 2].head(1)
    return [
        f"Begin with project {first['id']}: {_MEASURES[first['measure']].lower()} near {verbatim(first['near'])}, "
        f"for {number(first['cost'])}.",
        *(
            f"If money is short, the projects up to {row.id} give half the saving for {number(row.cumulative_cost)}."
            for row in half[half["rank"] < len(projects)].itertuples()
        ),
        "Survey and price the works in plan_projects.csv before you order them.",
    ]


def _sheet(frame: Any) -> bytes:
    places = frame.geometry.representative_point().to_crs(4326)
    sheet = pd.DataFrame(frame.drop(columns="geometry")).assign(longitude=places.x.round(6), latitude=places.y.round(6))
    figures = [name for name in sheet if "cost" in name or "benefit" in name or name == "length_km"]
    return to_csv(sheet.assign(**{name: sheet[name].map("{:.9g}".format).astype(float) for name in figures}))


def _answer(s: Mapping[str, Any], unit: str) -> str:
    hazards = " and ".join(s["hazards"])
    if not s["projects"]:
        return f"A budget of {number(s['budget'])} buys nothing that helps against {hazards}."
    count, rules, share = s["projects"], s["baselines"], s["benefit"] / s["before"]["loss"]
    return (
        f"Against {hazards}, {count:,} project{'s' * (count > 1)} costing {number(s['cost'])} would save "
        f"{number(s['benefit'])} of {number(s['before']['loss'])} {unit} a year ({share:.0%}). "
        f"For the same money, oldest first saves {number(rules['oldest_first']['benefit'])} and likeliest to fail "
        f"first {number(rules['likeliest_first']['benefit'])}."
    )


def _blocks(result: PlanResult, unit: str) -> list[Block]:
    s, projects = result.summary, result.projects
    if projects.empty:
        return []
    weighted = unit == "customer-hours" and (result.network.customers["weight"] != 1).any()
    minimised = f"{unit.capitalize()}{', weighted for critical customers' * int(weighted)}"
    names = {"cost": "Cost of the works, once", "benefit": f"{unit.capitalize()} saved", "loss": f"{minimised}, in all"}
    table = result.comparison.set_index("programme")
    by_hazard = [column.name for column in COMPARISON.own if column.name in table and column.name not in names]
    names |= COMPARISON.headings(table, [name for name in by_hazard if table[name].any()])
    table = table[list(names)].T.assign(figure=list(names.values()))
    brief = ("id", "measure", "feeder", "near", "assets", "length_km", "cost", "benefit")
    named = projects.assign(measure=projects["measure"].map(_MEASURES))
    return [
        f"The plan minimises expected {minimised.lower()}, within a budget of {number(s['budget'])}.",
        Plot("Benefit against cost", partial(_draw_curves, result.curve, unit)),
        Plot("Where the money goes", partial(_draw_measures, s["measures"])),
        Table(table, {"figure": "Figure", **_PROGRAMMES}, "Before and after: expected a year, from the full model"),
        Heading("Programme"),
        "Each project's benefit is what it adds once those above it are done. Every project is in plan_projects.csv, "
        "and every asset in plan_works.csv.",
        Table.of(named, PROJECTS.worded(loss=unit), brief, "Projects, best value first", 20),
    ]


def _short(value: float, _: object = None) -> str:
    """
    >>> [_short(value) for value in (0, 0.25, 1500, 2.5e6)]
    ['0', '0.25', '1.5k', '2.5M']
    """
    scale, suffix = next((pair for pair in ((1e9, "bn"), (1e6, "M"), (1e3, "k")) if value >= pair[0]), (1, ""))
    return f"{value / scale:.4g}{suffix}"


def _draw_curves(curve: pd.DataFrame, unit: str, axes: Axes) -> None:
    for (name, own), dashes in zip(curve.groupby("programme", sort=False), ("-", "--", ":"), strict=True):
        axes.plot(own["cost"], own["benefit"], dashes, label=_PROGRAMMES[name])
    axes.set(xlabel="Cost", ylabel=f"{unit.capitalize()} saved a year", xlim=(0, None), ylim=(0, None))
    axes.xaxis.set_major_formatter(_short)
    axes.yaxis.set_major_formatter(_short)
    axes.legend()


def _draw_measures(measures: Mapping[str, Mapping[str, float]], axes: Axes) -> None:
    names = [name for name in _MEASURES if name in measures]
    labels = [f"{_MEASURES[name]} ({measures[name]['assets']:,.0f})" for name in names]
    axes.barh(
        labels,
        [measures[name]["cost"] for name in names],
        0.6,
        color=[DISTINCT[list(_MEASURES).index(name)] for name in names],
    )
    axes.set(xlabel="Cost", ylabel="Measure (assets)", ylim=(max(len(names), 3) - 0.5, -0.5))
    axes.xaxis.set_major_formatter(_short)
    axes.grid(False, axis="y")
