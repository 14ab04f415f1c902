"""Tell our own result layers from users' tables, so that a result given as an input is never read as a statement."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from gridres_geo.io.columns import plain

_CUT = 10  # Characters in a shapefile's column names.
_RENUMBERED = re.compile(r"(.{8})(?:_\d|\d\d)")  # What a shapefile makes of a second name that is cut the same.


class _Kind(NamedTuple):
    signs: str
    """Alternatives, any of which marks a table as of this kind. Columns joined by `+` must all be there."""
    computed: str


# Names that a result only repeats from its input are left out: a job's `repair_hours`, an asset's `feeder`.
_KINDS = (
    _Kind(  # The network's layers, which every analysis adds to.
        "customers_downstream+distance_m customers_downstream+inferred customers_downstream+protection_zone",
        "customers_downstream distance_m elevation_m slope_deg inferred length_3d_m rise_m bearing_deg on_loop "
        "protection_zone",
    ),
    _Kind(  # A storm or a catalogue.
        "p_outage p_interrupted p_down rte_days rte_mean_days p_fail+repair_hours wind_ms+repair_hours",
        "wind_ms flood_m p_fail p_down p_outage p_interrupted repair_hours repair_hours_sd rte_days rte_mean_days "
        "rte_sd_days rte_se_days customers_interrupted customers_interrupted_p10 customers_interrupted_p90 "
        "customers_out customers_out_se customer_hours restored_50_hours restored_90_hours supports_failed "
        "spans_failed tmsr tmsr_se outlasts_control event_hours_cv event_resilience_cv hours_per_customer",
    ),
    _Kind(  # Heat waves.
        "failure_rate+rate_from failure_rate+failure_rate_after", "failure_rate rate_from failure_rate_after"
    ),
    _Kind("rank+project+measure rank+measure+benefit", "rank project measure cost benefit"),  # A plan.
    _Kind(  # A schedule's jobs and tasks.
        "crew+order+finish_hours crew+order+travel_hours",
        "crew order customers_downstream travel_hours start_hours start_at finish_hours finish_at leave_open "
        "cleared_hours mark_offset_m since_previous previous_crew",
    ),
    _Kind("order+hours+action+after", "order hours action after step_at"),  # Its switching.
    _Kind("restored_hours", "restored_hours restored_at"),  # When supply is back.
)


def result_columns(names: Iterable[str]) -> set[str]:
    """The names in a table that are our computed results; none if the table is not one of our results.

    Names count in any case and spacing, and as a shapefile cuts them.

    >>> sorted(result_columns(["id", "owner", "p_fail", "P_OUTAGE", "repair_hou"]))
    ['P_OUTAGE', 'p_fail', 'repair_hou']
    >>> result_columns(["id", "p_fail", "height_m"]), result_columns(["id", "repair_hours"])
    (set(), set())
    """
    names, found = list(names), set[str]()
    for kind in _KINDS:
        signs = (sign.split("+") for sign in kind.signs.split())
        if any(_has_all(sign, names) for sign in signs):
            found |= saved_as(kind.computed.split(), names)
    return found


def _has_all(columns: list[str], names: list[str]) -> bool:
    """One cut name does not stand for two columns that are cut the same."""
    return all(saved_as([column], names) for column in columns) and len(saved_as(columns, names)) >= len(columns)


def saved_as(columns: Iterable[str], names: Iterable[str]) -> set[str]:
    """Those of a table's `names` that are these columns, whole or as a shapefile holds them.

    >>> sorted(saved_as(["rte_mean_days", "repair_hours"], ["rte_mean_d", "repair_hou", "repair_h_1", "repair"]))
    ['repair_h_1', 'repair_hou', 'rte_mean_d']
    """
    whole, lower = {column.lower() for column in columns}, {name: str(name).lower() for name in names}
    cut = {column[:_CUT] for column in whole}.intersection(lower.values())
    stems = {column[:8] for column in cut if len(column) == _CUT}
    spellings = {_squeezed(column) for column in whole}
    return {
        name
        for name, text in lower.items()
        if _squeezed(text) in spellings or text in cut or ((again := _RENUMBERED.fullmatch(text)) and again[1] in stems)
    }


def _squeezed(name: str) -> str:
    return plain(name).replace("_", "")
