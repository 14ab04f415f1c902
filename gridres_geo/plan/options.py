"""The budget, unit costs and measures of a hardening plan."""

from typing import Any, Literal

from gridres_geo.core.options import Commas, Options, Source, option
from gridres_geo.core.year import YEAR_HOURS
from gridres_geo.network.options import TRIM_FACTOR
from gridres_geo.outage.options import PROTECTION, Protection

Measure = Literal[
    "replace_pole",
    "upgrade_pole",
    "underground",
    "trim_trees",
    "harden_tower",
    "harden_substation",
    "add_fuse",
    "add_recloser",
    "replace_cable",
    "add_tie",
]


def _cost(default: float, help: str, label: str, advanced: bool = False) -> Any:
    return option(default, f"{help} The default is a placeholder.", label=label, advanced=advanced, gt=0, le=1e15)


class PlanOptions(Options):
    budget: float = option(..., "Money to spend, in the currency of the unit costs.", gt=0, le=1e18)
    against: Commas[Literal["storm", "heat"]] = option(
        (), "Plan against storm, heat or storm,heat; if not given, whichever have options.", label="Hazards"
    )
    return_years: float = option(
        10.0,
        "The storm comes once in this time; a catalogue has its own rates.",
        label="Storm comes once in",
        unit="years",
        ge=0.01,
        le=1e6,
    )
    pole_cost: float = _cost(4_000.0, "Cost of replacing a pole like for like.", "Replace a pole")
    upgrade_cost: float = _cost(6_000.0, "Cost of replacing a pole with a stronger one.", "Upgrade a pole")
    underground_cost_per_km: float = _cost(500_000.0, "Cost of putting a km of pole line underground.", "Bury a km")
    trim_cost_per_km: float = _cost(10_000.0, "Cost of trimming the trees along a km of line.", "Trim a km")
    cable_cost_per_km: float = _cost(250_000.0, "Cost of replacing a km of cable.", "Replace a km of cable")
    tie_cost_per_km: float = _cost(300_000.0, "Cost of a km of new tie.", "Lay a km of tie", True)
    tie_end_cost: float = _cost(20_000.0, "Cost of the switchgear at each end of a tie.", "Connect a tie end", True)
    tower_cost: float = _cost(80_000.0, "Cost of hardening a tower.", "Harden a tower", True)
    substation_cost: float = _cost(1_000_000.0, "Cost of hardening a substation.", "Harden a substation", True)
    fuse_cost: float = _cost(2_000.0, "Cost of a set of fuses.", "Add a fuse", True)
    recloser_cost: float = _cost(40_000.0, "Cost of a recloser with remote control.", "Add a recloser", True)
    fuse_customers: float = option(
        200.0, "Most customers behind a new fuse; more take a recloser.", label="Customers a fuse", advanced=True, ge=0
    )
    measures: Commas[Measure] = option(
        (),
        "Allow only these of replace_pole, upgrade_pole, underground, trim_trees, harden_tower, harden_substation, "
        "add_fuse, add_recloser, replace_cable and add_tie.",
        advanced=True,
    )
    minimise: Literal["auto", "customer_hours", "crew_days"] = option(
        "auto", "What to minimise; auto takes customer-hours, or repair crew-days without customers.", advanced=True
    )
    pole_strength: float = option(
        2.0, "Wind load that an upgraded pole bears, over a new one of the old kind.", advanced=True, ge=1, le=100
    )
    structure_strength: float = option(
        1.5, "Wind load that a hardened tower or substation bears, over today's.", advanced=True, ge=1, le=100
    )
    flood_protection_m: float = option(
        1.0,
        "Further depth of water that a hardened substation withstands.",
        label="Flood protection",
        unit="m",
        advanced=True,
        ge=0,
        le=100,
    )
    trim_factor: float = option(
        TRIM_FACTOR,
        "What is left of the faults from trees after trimming. The default is a placeholder.",
        advanced=True,
        ge=0,
        le=1,
    )
    p_fail_factor: float = option(
        0.25, "What is left of an asset's own p_fail once it is upgraded or hardened.", advanced=True, ge=0, le=1
    )
    cut_off_hours: float | None = option(
        None,
        "How long customers cut off by cable failures stay without power; if not given, until a repair is done.",
        label="Outage after cable failures",
        unit="h",
        advanced=True,
        gt=0,
        le=YEAR_HOURS,
    )
    tie_candidates: Source | None = option(
        None, "Drawn routes to choose ties from; otherwise straight ones are tried.", takes="lines", advanced=True
    )
    most_storms: int = option(
        30, "A larger catalogue is represented by this many of its storms.", advanced=True, ge=1, le=1000
    )
    protection: Protection = PROTECTION
