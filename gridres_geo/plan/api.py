"""A ranked programme of works within a budget."""

from typing import Any

import pandas as pd

from gridres_geo.core.errors import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.progress import step
from gridres_geo.core.signature import keywords_of
from gridres_geo.heat import api as heat_analysis
from gridres_geo.heat.options import HeatOptions
from gridres_geo.heat.result import HeatResult
from gridres_geo.network.analysis import Context, Result, on_network
from gridres_geo.network.assets import asset_count
from gridres_geo.network.model import Network
from gridres_geo.plan import assumptions
from gridres_geo.plan.heat_candidates import HeatCandidates
from gridres_geo.plan.layout import weighted_customers
from gridres_geo.plan.options import PlanOptions
from gridres_geo.plan.planner import Plan, Planner
from gridres_geo.plan.report import plan_content
from gridres_geo.plan.result import PlanResult
from gridres_geo.plan.storm_table import FEWEST_STORMS, MOST_CELLS
from gridres_geo.plan.storms import Storms, represent
from gridres_geo.storm import api as storm_analysis
from gridres_geo.storm.catalogue.result import CatalogueResult, HarmfulStorm
from gridres_geo.storm.options import StormOptions
from gridres_geo.storm.result import StormResult


@keywords_of(PlanOptions)
@on_network
def plan_hardening(*assessments: StormResult | CatalogueResult | HeatResult, **options: Any) -> PlanResult:
    """Choose what to strengthen on a budget.

    Parameters
    ----------
    *assessments
        A result of `assess_storm`, of `assess_heat`, or one of each on the same network.

    Returns
    -------
    PlanResult

    Examples
    --------
    >>> import geopandas, shapely, gridres_geo as gg
    >>> line = geopandas.GeoSeries([shapely.LineString([(500_000, 0), (502_000, 0)])], crs=32631)
    >>> network = gg.read_network(line, sources=line.interpolate(0), customers=line.interpolate(2000))
    >>> plan = gg.plan_hardening(gg.assess_storm(network, category=2), budget=60_000)
    >>> plan.works["measure"].value_counts().to_dict(), plan.summary["cost"]
    ({'upgrade_pole': 10}, 60000.0)
    """
    results: dict[str, Result] = {}
    for result in assessments:
        if not isinstance(result, StormResult | CatalogueResult | HeatResult):
            raise InputError(
                f"plan_hardening takes results of assess_storm and assess_heat, not a {type(result).__name__}."
            )
        if results.setdefault("heat" if isinstance(result, HeatResult) else "storm", result) is not result:
            raise InputError("plan_hardening takes one result of each hazard. For many storms, assess a catalogue.")
        if result.network is not assessments[0].network:
            raise InputError("The results are of different networks. Read the network once, and assess it twice.")
    if not results:
        raise InputError("There is no hazard to plan against. Give the result of assess_storm, assess_heat, or both.")
    checked, network = PlanOptions.check(options), assessments[0].network
    assert network is not None
    if "storm" in checked.against and "storm" not in results and not _states_failure_chances(network):
        raise InputError("There is no storm to plan against. Pass a result of `assess_storm` too.")
    return run(checked, Context(network, results))


def _states_failure_chances(network: Network) -> bool:
    layers = [value for value in vars(network).values() if isinstance(value, pd.DataFrame)]
    return any("p_fail" in layer and layer["p_fail"].notna().any() for layer in layers)


def run(options: PlanOptions, context: Context) -> PlanResult:
    network, notes = context.grid(), Notes()
    storm, heat = _hazards(options, context, notes)
    crew_days = _minimises_crew_days(network, options, storm is not None, notes)
    if crew_days and heat:
        notes.warn("Heat waves are left out of the plan: it minimises storm repair work, which they do not add to.")
        heat = None
    storms = _storms(storm, options, notes) if storm else None
    with step("Rating cables and ties"):
        heat_candidates = HeatCandidates(network, heat.grid, heat.options, options, notes) if heat else None
    planner = Planner(storms, heat_candidates, crew_days)
    plan = planner.plan(options.budget, network.crs)

    assumptions.note_ignored(options, storms is not None, heat is not None, notes)
    assumptions.note_costs(planner.candidates, options, notes)
    if storms:
        assumptions.note_storms(storms, plan.works, notes)
    if heat and heat_candidates:
        assumptions.note_heat(heat.options, options, heat_candidates.undated, notes)
    hazards = [result.summary.get("hazard", "heat waves") for result in (storm, heat) if result]
    summary = _summary(plan, options, crew_days) | {"hazards": hazards}
    summary["storms"] = len(storms.storms) if storms else 0
    assumptions.note_outcome(summary, planner.candidates, notes)
    tables = {name: value for name, value in vars(plan).items() if isinstance(value, pd.DataFrame)}
    return PlanResult(_describe=plan_content, summary=summary, notes=notes, options=options, network=network, **tables)


def _hazards(
    options: PlanOptions, context: Context, notes: Notes
) -> tuple[StormResult | CatalogueResult | None, HeatResult | None]:
    """Those asked for, or else those assessed. One that is asked for and was not assessed runs on its defaults."""
    storm: StormResult | CatalogueResult | None = context.earlier(StormResult) or context.earlier(CatalogueResult)
    heat, against = context.earlier(HeatResult), options.against
    if not (against or storm or heat):
        raise InputError(
            "There is no hazard to plan against. Give --category, --track, --wind or --flood; or --against heat; or "
            "--against storm, if the layers have a p_fail column."
        )
    if "storm" in against and not storm:
        storm = storm_analysis.run(StormOptions.check({"sweep": "no", "protection": options.protection}), context)
        notes.extend(storm.notes)
    if "heat" in against and not heat:
        heat = heat_analysis.run(HeatOptions.check({}), context)
        notes.extend(heat.notes)
    return storm if not against or "storm" in against else None, heat if not against or "heat" in against else None


def _minimises_crew_days(network: Network, options: PlanOptions, storm: bool, notes: Notes) -> bool:
    served = weighted_customers(network)[network.tree.reached].sum() > 0
    if not served and (options.minimise == "customer_hours" or not storm):
        raise InputError(
            "No customer has supply, so there are no customer-hours to save. Give --customers and --sources."
        )
    if options.minimise == "crew_days" and not storm:
        raise InputError("Crew-days are those of storm repairs. Give a storm, or leave out --minimise.")
    if not served and options.minimise == "auto":
        notes.warn("No customer has supply, so the plan minimises repair crew-days. Give --customers and --sources.")
    return options.minimise == "crew_days" or not served


def _storms(result: StormResult | CatalogueResult, options: PlanOptions, notes: Notes) -> Storms:
    network, rate, settings = result.network, 1 / options.return_years, result.options
    if "protection" in options.model_fields_set:
        settings = settings.model_copy(update={"protection": options.protection})
    if isinstance(result, StormResult):
        if "return_years" not in options.model_fields_set:
            notes.default(f"The storm is taken to come once in {options.return_years:g} years (set --return-years).")
        options.say_ignored(notes, True, "there is only one storm", "most_storms")
        only = HarmfulStorm(result._impact.storm, rate, share=1.0, number=0, crews=result._impact.outcome.crews)
        return Storms(network, [only], settings, result._impact.model.workforce, options)
    if result.summary["per"] != "year":
        notes.default(f"The ensemble's storm is taken to come once in {options.return_years:g} years (--return-years).")
    elif "return_years" in options.model_fields_set:
        notes.warn("--return-years is ignored: the catalogue has its own rates.")
    most = min(options.most_storms, max(FEWEST_STORMS, MOST_CELLS // asset_count(network)))
    storms = represent(result._storms, most)
    if len(storms) < len(result._storms):
        limit = "--most-storms" if most == options.most_storms else f"{MOST_CELLS:,} over the number of assets"
        notes.default(
            f"Of {len(result._storms):,} harmful storms, {len(storms):,} stand for all ({limit}), at rates that keep "
            "the expected loss. The plan is chosen and judged on these, which flatters it somewhat."
        )
    if not storms:
        raise InputError("No storm of the catalogue harms the network, so there is nothing to plan against.")
    scale = 1.0 if result.summary["per"] == "year" else rate
    return Storms(
        network, [each._replace(rate=each.rate * scale) for each in storms], settings, result._workforce, options
    )


def _summary(plan: Plan, options: PlanOptions, crew_days: bool) -> dict[str, Any]:
    rows = plan.comparison.set_index("programme").to_dict("index")
    before, after = rows.pop("none"), rows.pop("plan")
    measures = plan.projects.groupby("measure")[["assets", "cost", "benefit"]].sum()
    figures = [name for name in before if name not in ("cost", "benefit")]
    return {
        "minimised": "crew_days" if crew_days else "customer_hours",
        "budget": options.budget,
        "cost": after["cost"],
        "projects": len(plan.projects),
        "benefit": after["benefit"],
        "search_benefit": plan.estimate,
        "before": {name: before[name] for name in figures},
        "after": {name: after[name] for name in figures},
        "measures": measures.to_dict("index"),
        "baselines": {name: {"cost": row["cost"], "benefit": row["benefit"]} for name, row in rows.items()},
    }
