"""The layers and the report of a double-failure assessment."""

from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gridres_geo.core.errors import some
from gridres_geo.heat.columns import BRANCHES, CHANGES, CUTS, SECTIONS, WORKS
from gridres_geo.heat.result import HeatResult
from gridres_geo.report.content import Block, Content, Figure, Heading, Layer, Plot, Table, number
from gridres_geo.report.styles import DISTINCT, Style, round_breaks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CUT_OFF = "Customers cut off a year"
_ENDS = ("from_substation", "to_substation")
_SECTION = (
    *("id", *_ENDS, "branches", "length_km", "customers", "rate_per_year", "exact_rate_per_year", "return_years"),
    *("eligible", "customers_per_year"),
)
_BRANCH = ("id", *_ENDS, "role", "section", "length_km", "failure_rate", "rate_from", "customers_per_year")
_SINGLE = ("id", "role", "length_km", "customers_behind", "failures_per_year", "customers_per_year")
_CUT = ("branch_a", "section_a", "branch_b", "section_b", "customers", "rate_per_year", "customers_per_year")
_CHANGE = (
    *("section", "customers", "km", "parts", "rate", "rate_after", "reduction", "worst_part_rate", "eligible_after"),
    *("customers_per_year", "customers_per_year_after"),
)
_WORK = ("id", "work", "length_km", "failure_rate", "failure_rate_after")
_TOTALS = {
    "eligible": "Eligible sections",
    "rate_per_year": "Double failures a year within sections",
    "exact_rate_per_year": "The same with finite waves",
    "customers_per_year": f"{_CUT_OFF} within sections",
    "across_customers_per_year": f"{_CUT_OFF} across sections",
    "single_customers_per_year": f"{_CUT_OFF} by single failures",
}


def heat_content(result: HeatResult) -> Content:
    summary, sections, branches, cuts = result.summary, result.sections, result.branches, result.cuts
    changes, works, eligible_years = result.changes, result.works, result.options.eligible_years
    served = bool(sections["customers"].any() or branches["customers_per_year"].any())
    figures = [
        Figure("Sections", summary["sections"]),
        Figure(f"Sections out more than once in {eligible_years:g} years", summary["eligible"]),
        Figure("Double failures", summary["rate_per_year"], "a year"),
        Figure("Customers cut off in sections", summary["customers_per_year"] if served else None, "a year"),
    ]
    rank = "customers_per_year" if served else "failure_rate"
    singles = branches[branches["role"].isin(["spur", "bridge"])]
    looped = branches[branches["role"] == "section"]
    blocks = _section_blocks(summary, sections, looped.sort_values(rank, ascending=False), eligible_years)
    if changes is not None and works is not None:
        blocks += _what_if_blocks(summary, changes, works)
    blocks += _other_blocks(summary, cuts, singles.sort_values(rank, ascending=False))

    by_rate = Style("rate_per_year", _rate_breaks(eligible_years), size=1.3)
    by_branch = Style(rank, round_breaks(looped[rank]))
    by_role = Style("role", categories={"spur": "spur", "bridge": "bridge"})
    by_cut = Style("customers_per_year", round_breaks(cuts["customers_per_year"]))
    layers = [
        Layer("branches", "Branches", branches, BRANCHES, by_branch, _BRANCH, rank, visible=False),
        Layer(
            "single_failures",
            "Spurs and bridges",
            singles,
            BRANCHES,
            by_role,
            _SINGLE,
            rank,
            visible=False,
            on_map=False,
        ),
        Layer("cuts", "Cuts across sections", cuts, CUTS, by_cut, _CUT, "customers_per_year", visible=False),
        Layer("sections", "Sections: double failures a year", sections, SECTIONS, by_rate, _SECTION, "rate_per_year"),
    ]
    if changes is not None and works is not None:
        by_work = Style("work", categories={"renew": "renewed cable", "tie": "new tie"}, size=1.6)
        layers += [Layer("what_if", "What if: works", works, WORKS, by_work, _WORK)]
        layers += [Layer("what_if_sections", "What if: sections", changes, CHANGES, shown=_CHANGE, on_map=False)]
    return Content(
        "heat",
        "Heat waves",
        _answer(summary, eligible_years, served),
        summary,
        [figure for figure in figures if figure.value is not None],
        blocks,
        layers,
        question="Where do two cable failures overlap and cut customers off, in an average year with its heat waves?",
        limits=_limits(summary, served),
        actions=_actions(sections, looped, rank),
    )


def _limits(s: Mapping[str, Any], served: bool) -> list[str]:
    ratio = s["exact_rate_per_year"] / s["rate_per_year"] if s["rate_per_year"] else 1.0
    limits = [
        "These rates take a heat wave to outlast any repair, as the paper does. In waves of "
        f"{number(s['wave_days'])} days they are {abs(1 - ratio):.0%} {'higher' if ratio > 1 else 'lower'}.",
        "They grow with the square of the cables' failure rates. Spare capacity is not checked.",
    ]
    if served and (others := s["across_customers_per_year"] + s["single_customers_per_year"]):
        limits.append(
            f"They leave out {number(others)} customers a year who are cut off by single failures on spurs and "
            "bridges, or by pairs in different sections."
        )
    return limits


def _actions(sections: pd.DataFrame, looped: pd.DataFrame, rank: str) -> list[str]:
    if sections.empty:
        return ["Try ties that would close loops, with --tie or --changes."]
    worst = sections.nlargest(3, "rate_per_year")
    return [
        f"Split the worst sections with a tie, or renew their cables: {some(worst['id'])}.",
        f"Look at these branches first: {some(looped.nlargest(3, rank)['id'])}.",
        "Try the works with --changes, or let a hardening plan choose them for a budget.",
    ]


def _rate_breaks(eligible_years: float) -> list[float]:
    return [share / eligible_years for share in (0.05, 0.15, 0.5, 1)]


def _answer(s: Mapping[str, Any], eligible_years: float, served: bool) -> str:
    answer = (
        f"Sections that fail doubly more often than once in {eligible_years:g} years: {s['eligible']:,} of "
        f"{s['sections']:,}. Together the sections have {number(s['rate_per_year'])} double failures a year"
    )
    answer += f", which cut off {number(s['customers_per_year'])} customers a year." if served else "."
    if after := s.get("after"):
        answer += (
            f" After the works: {after['eligible']:,} of {after['sections']:,}, with {number(after['rate_per_year'])}"
        )
        answer += f" a year and {number(after['customers_per_year'])} customers." if served else " a year."
    return answer


def _section_blocks(s: Mapping[str, Any], sections: pd.DataFrame, looped: pd.DataFrame, years: float) -> list[Block]:
    if sections.empty:
        return ["The network as it stands is radial, and has no sections."]

    def sizes(axes: "Axes") -> None:
        counts = np.bincount(np.minimum(sections["branches"], 30))
        axes.bar(np.arange(1, len(counts)), counts[1:])
        axes.set(
            xlabel="Branches in the section" + (" (30 stands for more too)" if len(counts) > 30 else ""),
            ylabel="Sections",
        )
        axes.locator_params(integer=True)

    def rates(axes: "Axes") -> None:
        limits = _rate_breaks(years)
        counts = np.bincount(np.searchsorted(limits, sections["rate_per_year"]), minlength=5)
        names = [
            f"up to\n{limits[0]:.2g}",
            *(f"{a:.2g} to\n{b:.2g}" for a, b in pairwise(limits)),
            f"over {limits[-1]:.2g}:\neligible",
        ]
        axes.bar_label(axes.bar(range(5), counts, tick_label=names, color=[DISTINCT[0]] * 4 + [DISTINCT[4]]))
        axes.set(xlabel="Double failures a year", ylabel="Sections")
        axes.locator_params(axis="y", integer=True)

    share = (sections["heat_share"] * sections["rate_per_year"]).sum() / (s["rate_per_year"] or 1)
    worst = sections.sort_values("rate_per_year", ascending=False)
    return [
        "A section is a chain of branches between sources or junctions. It can be fed from either end, so customers "
        "wait for a repair only when a second branch fails before the first is mended. Heat waves last "
        f"{number(s['heat_days'])} days a year, multiply failure rates by {number(s['heat_factor'])}, and bring "
        f"{share:.0%} of these double failures. Spare capacity is not checked.",
        Table.of(worst, SECTIONS, _SECTION, "Sections that fail doubly most often"),
        Plot("Sections by their number of branches", sizes),
        Plot("Sections by their rate of double failures", rates),
        Table.of(
            looped,
            BRANCHES,
            [name for name in _BRANCH if name != "role"],
            "Cables worth renewing first. A double failure counts for both its branches.",
        ),
    ]


def _what_if_blocks(s: Mapping[str, Any], changes: pd.DataFrame, works: pd.DataFrame) -> list[Block]:
    totals = pd.DataFrame(
        [(label, s[key], s["after"][key]) for key, label in _TOTALS.items()], columns=["what", "now", "after"]
    )
    blocks: list[Block] = [
        Heading("What if"),
        Table.of(works, WORKS, _WORK, "The works"),
        Table(totals, {"what": "Whole network", "now": "Now", "after": "After"}),
    ]
    if len(changes):
        blocks.append(Table.of(changes, CHANGES, _CHANGE, "Sections that change", 30).in_percent("reduction"))
    return blocks


def _other_blocks(s: Mapping[str, Any], cuts: pd.DataFrame, singles: pd.DataFrame) -> list[Block]:
    across: list[Block] = ["No two branches in different sections cut anything off."]
    if s["cuts_across_sections"]:
        across = [
            f"Pairs of branches in different sections that also cut a part of the grid off: "
            f"{s['cuts_across_sections']:,}. They add {number(s['across_rate_per_year'])} double failures and "
            f"{number(s['across_customers_per_year'])} customers cut off a year to the figures above.",
            Table.of(cuts, CUTS, _CUT, "Worst cuts across sections", 5),
        ]
    alone: list[Block] = ["Every supplied branch lies on a loop."]
    if len(singles):
        alone = [
            f"One failure is enough on a spur, which is a dead end ({s['spurs']:,} branches), and on a bridge, which "
            f"is the only way to a loop ({s['bridges']:,}). These fail {number(s['single_rate_per_year'])} times "
            f"a year and cut off {number(s['single_customers_per_year'])} customers a year, beyond the figures above.",
            Table.of(singles, BRANCHES, _SINGLE, "Worst spurs and bridges", 5),
        ]
    return [Heading("Cuts across sections"), *across, Heading("Spurs and bridges"), *alone]
