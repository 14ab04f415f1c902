"""The list of analyses. It imports nothing heavy, so that `gridres --help` is quick."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from gridres_geo.core.wording import Flag, Flags

if TYPE_CHECKING:
    from gridres_geo.core.options import Options


class Analysis(NamedTuple):
    """`name` is its table in a study file. Its `package` holds `options.py` and, with `run`, `api.py`."""

    name: str
    package: str
    command: str
    title: str
    help: str
    needs: tuple[str, ...] = ()
    """Analyses whose options it requires."""
    uses: tuple[str, ...] = ()
    """Analyses whose options it accepts; these run first if any is given."""

    @property
    def function(self) -> str:
        """The public function that takes its options."""
        return _FUNCTIONS.get(self.name, f"fit_{self.name}")

    @property
    def options(self) -> "type[Options]":
        found: type[Options] = getattr(
            import_module(f"gridres_geo.{self.package}.options"), f"{self.name.title()}Options"
        )
        return found


_NET = ("network",)
_FUNCTIONS = {
    "network": "read_network",
    "storm": "assess_storm",
    "heat": "assess_heat",
    "restore": "schedule_crews",
    "plan": "plan_hardening",
    "compare": "compare",
}

# In running order: each may use the results of those above it.
ANALYSES = {
    analysis.name: analysis
    for analysis in [
        Analysis("network", "network", "network", "Check network", "Join up the network and list its problems."),
        Analysis(
            "failures",
            "history.failures",
            "fit failures",
            "Time to failure",
            "Learn from an outage log how often failures come, by cause and weather.",
            uses=_NET,
        ),
        Analysis(
            "recovery",
            "history.recovery",
            "fit recovery",
            "Recovery time",
            "Learn from an outage log how long outages last, and why.",
            uses=_NET,
        ),
        Analysis(
            "heatwaves",
            "heat.waves",
            "fit heatwaves",
            "Heat-wave days",
            "Learn which weather and load make a heat wave.",
        ),
        Analysis(
            "rates",
            "heat.rates",
            "fit rates",
            "Cable failure rates",
            "Fit each branch's failure rate to its faults.",
            uses=_NET,
        ),
        Analysis("storms", "storm.fit", "fit storms", "Past storms", "Fit storm damage to past outages.", _NET),
        Analysis("storm", "storm", "storm", "Storm", "Who loses power, for how long, and what is broken.", _NET),
        Analysis("heat", "heat", "heat", "Heat waves", "Where a second cable failure would cut customers off.", _NET),
        Analysis(
            "restore",
            "restore",
            "restore",
            "Crew schedule",
            "Order repairs and estimate restoration.",
            _NET,
            ("storm",),
        ),
        Analysis(
            "plan", "plan", "plan", "Hardening plan", "Choose what to strengthen on a budget.", _NET, ("storm", "heat")
        ),
        Analysis("compare", "comparison", "compare", "Compare runs", "Set two finished runs side by side."),
    ]
}


@cache
def flags() -> Flags:
    """What each flag stands for. This imports every analysis's options."""
    from gridres_geo.core.describe import describe

    found: dict[str, dict[str, Flag]] = {}
    for name, analysis in sorted(ANALYSES.items(), key=lambda pair: pair[0] == "storms"):  # --track is the storm's.
        for item in describe(analysis.options):
            if item.type != "table":
                sets = not item.default if item.type == "bool" else None
                found.setdefault(item.flag, {})[name] = Flag(
                    item.name, item.label, sets, item.choices, analysis.function, analysis.title
                )
    return found
