"""Double failures in the sections of a meshed cable network."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.progress import step
from gridres_geo.core.signature import keywords_of
from gridres_geo.heat.branch_rates import Fitted, branch_rates, choose_climate
from gridres_geo.heat.changes import compare, read_works, works_table
from gridres_geo.heat.options import HeatOptions
from gridres_geo.heat.periodic import mean_wave_days
from gridres_geo.heat.rates.model import RateModel
from gridres_geo.heat.report import heat_content
from gridres_geo.heat.result import HeatResult
from gridres_geo.heat.risk import HeatGrid, Risk
from gridres_geo.heat.tables import branch_table, cut_table, section_table
from gridres_geo.network.analysis import Context, on_network
from gridres_geo.network.branches import branch_shapes, find_branches, join_shapes
from gridres_geo.network.model import Network


@keywords_of(HeatOptions)
@on_network
def assess_heat(network: Network, **options: Any) -> HeatResult:
    """How often two failures overlap in a meshed cable network, and how many customers they cut off.

    Parameters
    ----------
    network
        From `read_network`, with sources and at least one loop.

    Returns
    -------
    HeatResult

    Examples
    --------
    >>> import geopandas, shapely, gridres_geo as gg
    >>> corners = [(0, 0), (900, 0), (900, 900), (0, 900), (0, 0)]
    >>> ring = geopandas.GeoDataFrame(
    ...     {"failure_rate": [0.02, 0.05, 0.10, 0.03], "placement": "underground"},
    ...     geometry=[shapely.LineString(corners[i : i + 2]) for i in range(4)], crs=32631,
    ... )
    >>> network = gg.read_network(ring, sources=ring.interpolate(0)[:1])
    >>> gg.assess_heat(network).sections[["branches", "rate_per_year", "eligible"]]
       branches  rate_per_year  eligible
    0         4       0.002719     False
    """
    if not isinstance(network, Network):
        raise InputError(f"assess_heat takes the result of read_network, not a {type(network).__name__}.")
    return run(HeatOptions.check(options), Context(network))


def run(options: HeatOptions, context: Context) -> HeatResult:
    network, notes = context.grid(), Notes()
    if not network.graph.node_source.any():
        raise InputError("Sections run from the places where power enters, and the network has none. Give --sources.")
    fitted = _fitted(options, context, notes)
    with step("Finding sections"):
        branches = find_branches(network)
        climate = choose_climate(options, fitted, notes)
        rates = branch_rates(network, branches, options, fitted.model, climate, notes)
        grid = HeatGrid.of(branches, rates.normal, rates.factor, climate)
        works = read_works(network, branches, options, notes)
        after = works.apply(grid, options.new_rate_per_km) if works else grid
        _check(grid, after, notes)
    with step("Rating double failures"):
        risk, shapes = grid.risk(), branch_shapes(network, branches)
        summary = _summary(grid, risk, options.eligible_years)
        summary |= {"heat_days": climate.heat_days, "heat_factor": climate.heat_factor, "wave_days": climate.wave_days}
        changes = work_layer = None
        if works:
            summary["after"] = _summary(after, after.risk(), options.eligible_years)
            changes = compare(grid, after, works, options.eligible_years)
            work_layer = works_table(works, grid, after, shapes, network.crs)
            if len(sound := works.renewed[after.rates[works.renewed] == grid.rates[works.renewed]]):
                notes.warn(f"Renewing {some(branches.ids[sound])} gains nothing: new cable would fail no less often.")
        cuts, pairs = cut_table(grid, risk, notes)
        cut_shapes = join_shapes(shapes[pairs.ravel()], np.arange(pairs.size) // 2, len(pairs))
        section_shapes = shapely.line_merge(join_shapes(shapes, grid.sections.of_branch, len(grid.sections)))
        sections = section_table(grid, risk, options.eligible_years)
        table = branch_table(grid, risk, rates.origin, network.lines["id"].to_numpy(object))
    return HeatResult(
        _describe=heat_content,
        summary=summary,
        notes=notes,
        options=options.model_copy(update={"heat_days": climate.heat_days, "heat_factor": climate.heat_factor}),
        network=network,
        sections=gpd.GeoDataFrame(sections, geometry=section_shapes, crs=network.crs),
        branches=gpd.GeoDataFrame(table, geometry=shapes, crs=network.crs),
        cuts=gpd.GeoDataFrame(cuts, geometry=cut_shapes, crs=network.crs),
        changes=changes,
        works=work_layer,
        grid=grid,
    )


def _fitted(options: HeatOptions, context: Context, notes: Notes) -> Fitted:
    from gridres_geo.heat.rates.result import RatesResult
    from gridres_geo.heat.waves.result import HeatwavesResult

    waves, rates = context.earlier(HeatwavesResult), context.earlier(RatesResult)
    days = waves.model.days_per_year if waves else None
    wave_days = mean_wave_days(waves.days.set_index("date")["heat_wave"]) if waves else None
    if options.rates_model is not None:
        return Fitted(RateModel.load(options.rates_model), days, wave_days)
    if rates is None:
        return Fitted(None, days, wave_days)
    notes.match("The failure-rate model is the one fitted in this study.")
    return Fitted(rates.model, days, rates.summary["wave_days"])


def _check(grid: HeatGrid, after: HeatGrid, notes: Notes) -> None:
    branches, sections = grid.branches, grid.sections
    if not len(sections) and not len(after.sections):
        raise InputError(
            "The network is radial even with every switch closed: no loop serves customers, so it has no sections and "
            "no double failures. If it has normally open ties or a second source, add them to the data."
        )
    if not after.rates.any():
        raise InputError("Every failure rate is 0, so nothing can fail. Check failure_rate and --rate-per-km.")
    if not branches.bus_customers.any():
        notes.warn("The network has no customers, so only rates are given. Give --customers to see who is cut off.")
    if (lost := ~sections.cuts.supplied).any():
        notes.warn(
            f"{lost.sum():,} branches ({some(branches.ids[lost], 3)}) reach no source even with every switch closed, "
            "and are left out. See the problems layer."
        )
    if links := int((sections.roles == "link").sum()):
        notes.repair(
            f"{links:,} branches link sources, or close on themselves, and serve no one; they form no section."
        )


def _summary(grid: HeatGrid, risk: Risk, eligible_years: float) -> dict[str, Any]:
    sections, cuts, cut_off = grid.sections, grid.sections.cuts, risk.cut_off
    rate, (within, across) = sections.total(risk.rate_within), sections.pair_counts()
    return {
        "sections": len(sections),
        "eligible": int((rate > 1 / eligible_years).sum()),
        "rate_per_year": float(rate.sum()),
        "exact_rate_per_year": float(grid.exact_rates.sum()),
        "customers_per_year": cut_off.within,
        "branches": len(grid.ends),
        "branches_on_loops": int((cuts.series >= 0).sum()),
        "cuts_within_sections": within,
        "cuts_across_sections": across,
        "across_rate_per_year": float(risk.rate_across.sum()),
        "across_customers_per_year": cut_off.across,
        "spurs": int(cuts.spur.sum()),
        "bridges": int((cuts.bridge & ~cuts.spur).sum()),
        "single_rate_per_year": float(risk.failures[cuts.bridge].sum()),
        "single_customers_per_year": cut_off.single,
    }
