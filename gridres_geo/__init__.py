"""Power-grid resilience from GIS files. The names in `__all__` are the public API; other submodules are internal."""

from importlib import import_module
from typing import Any

from gridres_geo.analyses import flags
from gridres_geo.core.errors import GridresError, GridresWarning, InputError
from gridres_geo.core.version import __version__ as __version__
from gridres_geo.core.wording import find_flags_with

find_flags_with(flags)

# Loaded on first use, so that importing the package and `gridres --help` stay quick.
# Editors and type checkers read `__init__.pyi` instead: after a change, run `python -m gridres_geo.write_stub`.
_HOMES = {
    "CatalogueResult": "storm.catalogue.result",
    "CompareResult": "comparison.result",
    "FailureModel": "history.failures.model",
    "FailuresResult": "history.failures.result",
    "HeatResult": "heat.result",
    "HeatwaveModel": "heat.waves.model",
    "HeatwavesResult": "heat.waves.result",
    "Network": "network.model",
    "NetworkResult": "network.result",
    "PlanResult": "plan.result",
    "RateModel": "heat.rates.model",
    "RatesResult": "heat.rates.result",
    "RecoveryModel": "history.recovery.model",
    "RecoveryResult": "history.recovery.result",
    "RestoreResult": "restore.result",
    "SavedResults": "comparison.saved",
    "StormDamageModel": "storm.damage_model",
    "StormResult": "storm.result",
    "StormsResult": "storm.fit.result",
    "Track": "storm.tracks.read",
    "assess_heat": "heat.api",
    "assess_storm": "storm.api",
    "check_network": "network.api",
    "compare": "comparison.api",
    "fit_failures": "history.failures.api",
    "fit_heatwaves": "heat.waves.api",
    "fit_rates": "heat.rates.api",
    "fit_recovery": "history.recovery.api",
    "fit_storms": "storm.fit.api",
    "from_networkx": "network.exchange",
    "load_model": "models",
    "load_results": "comparison.saved",
    "plan_hardening": "plan.api",
    "read_network": "network.api",
    "read_track": "storm.tracks.read",
    "run_study": "study",
    "schedule_crews": "restore.api",
    "to_networkx": "network.exchange",
    "write_sample": "sample.files",
}
_FORMULAS = ("fragility", "markov", "rte")
__all__ = ["GridresError", "GridresWarning", "InputError", *_HOMES, *_FORMULAS]


def __getattr__(name: str) -> Any:
    if name in _FORMULAS:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
