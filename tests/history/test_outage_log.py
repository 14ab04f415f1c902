from datetime import UTC
from io import StringIO
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from gridres_geo import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.history.read.causes import default_group
from gridres_geo.history.read.durations import settle_durations
from gridres_geo.history.read.outages import read_outages
from gridres_geo.history.read.weather import read_weather
from gridres_geo.history.recovery.options import RecoveryOptions


@pytest.fixture
def read(tmp_path):
    def run(text, **options):
        path, notes = tmp_path / "log.csv", Notes()
        path.write_text(text, encoding="utf-8")
        log = read_outages(RecoveryOptions.check({"log": path, **options}), notes)
        settle_durations(log, None, notes)
        assert len(log.outages) + sum(log.left_out.values()) == len(log.table)
        log.notes = repr(notes)
        return log

    return run


def test_clock_changes(read):
    text = "start,end\n2023-03-12 01:00,2023-03-12 04:00\n2023-11-05 00:30,2023-11-05 02:30\n"
    text += "2023-11-05 01:45,2023-11-05 01:15\n2023-11-06 01:45,2023-11-06 01:15\n"
    log = read(text, timezone="America/Vancouver")
    assert list(log.outages["hours"]) == [2, 3, 0.5]
    assert log.left_out == {"negative duration": 1}


def test_open_outages_are_censored_and_lost_ends_left_out(read):
    text = "start,end,status\n2024-01-01 00:00,,\n2024-02-01 00:00,,open\n2024-03-01 00:00,,\n"
    text += (
        "2024-03-01 02:00,2024-03-01 06:00,closed\n2024-03-01 03:00,2024-03-09 00:00,open\n2024-03-01 04:00,,closed\n"
    )
    log = read(text)
    assert list(log.outages["hours"]) == [29 * 24 + 6, 6, 4, 3]
    assert list(log.outages["restored"]) == [False, False, True, False]
    assert log.left_out == {"no end time, and not taken as still open": 2}
    assert list(read(text, until="2024-03-01 05:00").outages["hours"]) == [29 * 24 + 5, 5, 3, 2]


def test_rows_of_one_interruption_merge(read):
    rows = [
        "7,2024-01-01 01:00,2024-01-01 02:00,10,F1",
        "7,2024-01-01 01:00,2024-01-01 02:00,10,F1",
        "8,2024-01-01 01:00,2024-01-01 03:00,1,F1",
        "7,2024-01-01 02:00,2024-01-01 05:00,30,F2",
        "7,2024-01-04 01:00,2024-01-04 02:00,5,F1",
        "9,2024-01-03 23:00,,2,F1",
        "9,2024-01-03 23:00,2024-01-03 23:30,4,F1",
    ]
    log = read("\n".join(["Outage ID,Start,End,Customers,Circuit", *rows]))
    assert log.outages[["id", "hours", "customers", "feeder", "restored"]].to_numpy().tolist() == [
        ["8", 2, 1, "F1", True],
        ["7", 4, 40, "F2", True],
        ["7", 1, 5, "F1", True],
        ["9", 3, 6, "F1", False],
    ]
    assert log.left_out == {"an exact copy of another row": 1, "merged into another row of the same interruption": 2}


def test_customers_binned_by_duration(read):
    log = read("county,1-6 h,6-12 hrs.,2-3 days,> 3 days\nA,100,50,10,0\nB,,10,,10\nC,0,0,0,0\n")
    assert list(log.outages["hours"]) == pytest.approx([(350 + 450 + 600) / 160, (9 + 72) / 2])
    assert list(log.outages["restored"]) == [True, False]
    assert log.left_out == {"no customers in any bin": 1}
    with pytest.raises(InputError, match="'1-6 h' and '4-12 h' overlap"):
        read("county,1-6 h,4-12 h\nA,1,2\n")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("start,Duration (min)\n2024-01-13 23:00,90\n", {}),
        ("start,minutes\n2024-01-13 23:00,90\n", {}),
        ("start,duration\n2024-01-13 23:00,1:30\n", {}),
        ("start,out\n2024-01-13 23:00,5400\n", {"duration": "out", "duration_unit": "s"}),
        ("Date,Time Off,Time On\n13/01/2024,23:00,00:30\n", {}),
        ("Start Date,Start Time,End Date,End Time\n01/13/2024,11:00 PM,01/14/2024,12:30 AM\n", {}),
        ("a,b\n2024-01-13T15:00-08:00,2024-01-14T00:30Z\n", {"start": "a", "end": "b"}),
    ],
)
def test_spellings_of_one_outage(read, text, options):
    log = read(text, **options)
    assert log.outages[["start", "hours"]].to_numpy().tolist() == [[pd.Timestamp("2024-01-13 23:00Z"), 1.5]]
    assert "warning" not in log.notes


def test_a_duration_without_a_unit_is_a_warning(read):
    assert "warning: log.csv, column 'duration' states no unit" in read("id,duration\n1,90\n").notes


def test_ambiguous_day_and_month_are_refused_by_name(read):
    text = "start,end\n01/02/2024 10:00,02/02/2024 10:00\n"
    with pytest.raises(InputError, match=r"column 'start'.*01 February 2024 or 02 January 2024.*date_order"):
        read(text)
    assert [read(text, date_order=order).outages["hours"].item() for order in ("dmy", "mdy")] == [24, 31 * 24]


def test_excel(tmp_path):
    table = pd.read_csv(StringIO("Início,Fim,Causa\n2024-01-02 10:00,2024-01-02 12:30,Árvore\n"), parse_dates=[0, 1])
    table.to_excel(tmp_path / "log.xlsx", index=False, startrow=2)
    log = read_outages(RecoveryOptions.check({"log": tmp_path / "log.xlsx"}), Notes())
    assert log.outages[["hours", "cause_group"]].to_numpy().tolist() == [[2.5, "environmental"]]


def test_feeder_names_that_recur_take_their_substation(read):
    log = read("hours,feeder,substation\n1,01,N\n2,01,S\n3,02,S\n4,02,N\n")
    assert list(log.outages["feeder"]) == ["N/01", "S/01", "S/02", "N/02"]


@pytest.mark.parametrize(
    ("group", "causes"),
    [
        ("atmospheric", "Wind storm|Thunderstorms|Mud or snow slide|NAO PROGRAMADA - MEIO AMBIENTE - VENTO|Erosão"),
        ("environmental", "Tree down across our wires|Bird contacting our wires|Fire|MEIO AMBIENTE;ANIMAIS"),
        ("equipment", "Unplanned: cable fault|Wire down|Service wire|Para-raios|NAO PROGRAMADA;SOBRECARGA"),
        ("operational", "Planned work being done on our equipment|Pole replacement|INTERNA - PROGRAMADA - ALTERACAO"),
        ("urban", "Motor vehicle accident|Wire dug up|Object on our wires|TERCEIROS;ROUBO"),
        ("unidentified", "Under investigation|Unknown|NAO PROGRAMADA - PROPRIAS DO SISTEMA - NAO IDENTIFICADA"),
        (None, "X17|Street|Window"),
    ],
)
def test_default_cause_groups(group, causes):
    assert {default_group(cause) for cause in causes.split("|")} == {group}


def test_a_users_cause_table_decides_first(read, tmp_path):
    text, table = "hours,cause\n1,X17\n2,Tree cut by owner\n3,Tree\n4,Planned work\n5,Z9\n", tmp_path / "causes.csv"
    table.write_text("cause,group\nx17,Equipment\ntree cut,urban\nplanned,ignore\n")
    log = read(text, causes=table)
    assert list(log.outages["cause_group"]) == ["equipment", "urban", "environmental", "unidentified"]
    assert "fit no group ('Z9')" in log.notes
    table.write_text("cause,group\nx17,gremlins\n")
    with pytest.raises(InputError, match="'gremlins' not understood"):
        read(text, causes=table)


def weather(text, zone=UTC, unit=None, **source):
    return read_weather(Source(data=pd.read_csv(StringIO(text), dtype=str), **source), zone, (), unit, Notes())


def test_weather_units():
    days = weather("Date,Wind (mph),Max Temp (°F),Rain (in)\n2024-01-01,10,86,1\n")
    assert days.iloc[0].to_dict() == pytest.approx(
        {"wind_kmh": 16.09344, "temperature_max_c": 30, "precipitation_mm": 25.4}
    )
    assert weather("date,wind\n2024-01-01,10\n", unit="m/s")["wind_kmh"].item() == pytest.approx(36)
    with pytest.raises(InputError, match="too hot for degrees Celsius"):
        weather("date,tmax\n2024-01-01,86\n")


def test_weather_days_are_local():
    zone = ZoneInfo("America/Vancouver")
    text = "time,wind_kmh,rain_mm\n2024-01-02T03:00Z,50,1\n2024-01-02T07:00Z,20,2\n2024-01-02T09:00Z,10,\n"
    days = weather(text, zone)
    assert list(days.index.day) == [1, 2] and days.fillna(-1).to_numpy().tolist() == [[50, 3], [10, -1]]
    assert weather("date,wind_kmh\n2024-01-02,5\n", zone, timezone="Asia/Tokyo").index.day.tolist() == [2]
    with pytest.raises(InputError, match="different rows for 2024-01-02"):
        weather("date,wind_kmh\n2024-01-02,5\n2024-01-02,6\n")
