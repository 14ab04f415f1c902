"""The names that utilities give to the columns of an outage log."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.history.read.clocks import When, find_times, kind_of, shared_order, squashed, whole_times
from gridres_geo.io.columns import Column, match_columns, plain
from gridres_geo.io.units import unit_name
from gridres_geo.io.vector.read import PLACE_COLUMNS

_NAMES = {
    "id": "outage_id interruption_id incident_id event_id outage_number outage_no incident ticket "
    "NumOrdemInterrupcao ocorrencia incident_reference incident_ref incident_number incident_no fault_number fault_id "
    "event_number reference",
    "start": "start_time start_datetime outage_start outage_start_time started started_at begin began date_off "
    "time_off off_time time_out DatInicioInterrupcao inicio data_inicio data_hora_inicio start_date outage_date "
    "datetime timestamp date data",
    "end": "end_time end_datetime outage_end outage_end_time ended ended_at restored_at restore_time time_restored "
    "date_restored date_on time_on on_time DatFimInterrupcao fim data_fim data_hora_fim termino end_date finish",
    "duration": "outage_duration hours minutes repair_time recovery_time time_to_restore duracao",
    "cause": "outage_cause cause_description cause_desc cause_name primary_cause cause_category reason "
    "DscFatoGeradorInterrupcao causa fato_gerador cause_code cause_group",
    "customers": "customers_out customers_affected customers_interrupted num_customers_out num_customers "
    "customer_count NumUnidadeConsumidora clientes consumidores",
    "feeder": "feeder_id feeder_name circuit circuit_id circuit_name DscAlimentadorSubestacao alimentador",
    "substation": "substation_name DscSubestacaoDistribuicao subestacao",
    "area": "municipality city town district county DscConjuntoUnidadeConsumidora municipio conjunto region "
    "region_name regiao district_name area_name lga local_government_area suburb borough distrito nerc_region",
}
_COUNT = "(?:number|num|no|nbr|total|max|peak|of|qtd|qtde|de)*"
_WHO = "(?:customers?|custs?|consumers|premises|clientes|consumidores)"
_OUT = "(?:affected|impacted|interrupted|out|off|offsupply|restored|afetados|afectados|atingidos|interrompidos)"
_OF = "(?:outage|event|incident|interruption|fault)"
# Tried in turn on a name's bare letters, where none of the names above is there.
_PATTERNS = {
    "customers": (rf"{_COUNT}(?:{_OUT}{_WHO}|{_WHO}{_OUT})(?:count)?\d?", rf"{_COUNT}{_WHO}(?:count)?"),
    "duration": (
        rf"(?:average|avg|ave|total|{_OF})*(?:duration|duracao|duracion)(?:of|da|{_OF}|interrupcao|in|em)*(?P<unit>.*)",
        rf"{_OF}(?:length|time)?(?P<unit>minutes|mins|hours|hrs)",
        r"(?P<unit>minutes|mins|hours|hrs)(?:out|off|offsupply|withoutpower)",
    ),
    "cause": (
        rf"(?:{_OF}|direct|main|root|primary|desc|descricao|da)*(?:cause|causa|reason|motivo)(?:of|for|{_OF})*"
        "(?:description|desc|name|text|label|category|type)*",
        r"(?:direct|main)?causecode|natureofoutage|typeofdisturbance|eventtype|eventdescription",
    ),
}
_RESTORED = "1 yes y t sim restored closed resolved completed complete finished encerrada restabelecida"
_OPEN = "0 no n f nao open active ongoing pending in_progress censored aberta em_andamento"
HEADER = (
    Column("start", ["start_time", "start_date", "outage_start", "date_event_began", "date"]),
    Column("end", ["end_time", "end_date"]),
    Column("duration", unit="h"),
    Column("cause", ["causa", "reason"]),
)
"""Enough to find the row of names, and the sheet."""
DURATION = Column("duration", _NAMES["duration"].split(), "number", unit="h")
EVENT = Column(
    "event",
    (),
    "choice",
    choices={True: _RESTORED.split(), False: _OPEN.split()},
    maybe=("status", "event", "restored", "outage_status", "situacao", "resolved"),
)
COLUMNS = (
    *(Column(name, _NAMES[name].split()) for name in ("id", "cause", "feeder", "substation", "area")),
    *(Column(name, _NAMES[name].split(), "time") for name in ("start", "end")),
    Column("customers", _NAMES["customers"].split(), "number", limits=(0, np.inf)),
    DURATION,
    *PLACE_COLUMNS,
)
_UNTIMED = tuple(column for column in COLUMNS if column.type != "time")
_SHARED = ("start", "end", "cause", "customers", "area", "feeder", "id")


def find_roles(table: pd.DataFrame, source: Source) -> tuple[dict[str, When], dict[str, str]]:
    """The columns of the start and the end, and the one column of each other role that the table has."""
    times = find_times(table, source)
    timed = {name for when in times.values() for name in when}
    free = [name for name in table.columns if name not in timed or name in source.columns.values()]
    given = {role: name for role, name in source.columns.items() if role not in ("start", "end")}
    found = match_columns(free, _UNTIMED, source.model_copy(update={"columns": given}))
    for role, patterns in _PATTERNS.items():
        # Beside a count of those out, plain `customers` are those served.
        vague = role == "customers" and role in found and not re.fullmatch(patterns[0], squashed(found[role]))
        if role not in given and (role not in found or vague):
            rest = [name for name in free if name not in found.values()]
            if name := _first_fit(rest, patterns[:1] if vague else patterns):
                found[role] = name
    return times, found


def _first_fit(names: Iterable[str], patterns: Iterable[str]) -> str | None:
    for pattern in patterns:
        for name in names:
            match = re.fullmatch(pattern, squashed(name))
            if match and (not (unit := match.groupdict().get("unit")) or unit_name(unit, like="h")):
                return name
    return None


def duration_unit(name: str) -> str | None:
    """The unit anywhere in the name of a column of durations.

    >>> [duration_unit(name) for name in ("Avg. Duration (in mins)", "durationhours", "Duration (hh:mm)")]
    ['min', 'h', None]
    """
    words = plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).split("_")
    words += [match["unit"] for words in _PATTERNS["duration"] if (match := re.fullmatch(words, squashed(name)))]
    units = {unit_name(word, like="h") for word in words if len(word) > 1 or word == "h"} - {None}
    return units.pop() if len(units) == 1 else None


def arranged(table: pd.DataFrame, source: Source, notes: Notes) -> tuple[pd.DataFrame, Source, pd.Series]:
    """The table with one column for each role, the source that names them, and the rows whose end has no date.

    Sheets are looked at one by one, as a form's names change over the years.
    """
    sheet = table.attrs.get("sheet")
    parts = [part.dropna(axis="columns", how="all") for _, part in table.groupby(sheet, sort=False)] if sheet else []
    if len({tuple(part.columns) for part in parts}) < 2:
        parts = [table]
    whole = find_roles(table, source)
    pieces: dict[str, list[pd.Series]] = {}
    undated = pd.Series(False, index=table.index)
    for part in parts:
        times, found = whole if part is table else find_roles(part, _for_sheet(source, part))
        cells = whole_times(part, times, source.name, notes)
        cells = {role: column.rename(times[role].name) for role, column in cells.items()}
        for role, column in (cells | {role: part[name] for role, name in found.items()}).items():
            pieces.setdefault(role, []).append(column)
        undated[part.index] = "end" in times and times["end"].date is None
    columns = {"start": "", "end": ""} | source.columns | whole[1]
    for role in (role for role in _SHARED if role in pieces):
        name = " or ".join(dict.fromkeys(str(piece.name) for piece in pieces[role]))
        if role in ("start", "end") or name not in table:
            joined = pd.concat([piece.astype(object) for piece in pieces[role]]) if sheet else pieces[role][0]
            if name in table and not joined.equals(table[name]):
                name += " (dated)"
            table = table.assign(**{name: joined})
        columns[role] = name
    for role in ("start", "end"):  # A column of a usual name is read even if it is empty, or holds what is no date.
        spare = [name for name in table.columns if name not in columns.values()]
        usual = match_columns(spare, [column for column in COLUMNS if column.name == role])
        if role not in pieces and role not in source.columns and usual and kind_of(table[usual[role]]) != "clock":
            columns[role] = usual[role]
    update: dict[str, object] = {"columns": columns}
    moments = {role: table[columns[role]] for role in ("start", "end") if columns[role]}
    if source.date_order is None and (order := shared_order(moments)):
        notes.match(f"{source.name}: dates read in the order {order}, the only one that fits both starts and ends.")
        update["date_order"] = order
    return table, source.model_copy(update=update), undated


def _for_sheet(source: Source, part: pd.DataFrame) -> Source:
    """The user's names hold on the sheets that have them."""
    has = {plain(name) for name in part.columns}
    kept = {
        role: name
        for role, name in source.columns.items()
        if not name or plain(name) in has or all(plain(one) in has for one in re.split("[+,]", name))
    }
    return source.model_copy(update={"columns": kept})
