"""Power-grid resilience from GIS files. The names in `__all__` are the public API; submodules are internal."""

from importlib import import_module
from typing import Any

from gridres_geo.errors import GridresError, GridresWarning, InputError

__version__ = "0.1.0"

# Loaded on first use, so that importing the package and `gridres --help` stay quick.
_HOMES = {
    "Network": "network.model",
    "Track": "readers.tracks",
    "assess_heat": "analyses.heat",
    "assess_storm": "analyses.storm",
    "check_network": "analyses.network",
    "fit_failures": "analyses.failures",
    "fit_heatwaves": "analyses.heatwaves",
    "fit_rates": "analyses.rates",
    "fit_recovery": "analyses.recovery",
    "from_networkx": "network.exchange",
    "load_model": "analyses.models",
    "plan_hardening": "analyses.plan",
    "read_network": "network.build",
    "read_track": "readers.tracks",
    "run_study": "study",
    "schedule_crews": "analyses.restore",
    "to_networkx": "network.exchange",
    "write_sample": "sample.files",
}
__all__ = ["GridresError", "GridresWarning", "InputError", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
