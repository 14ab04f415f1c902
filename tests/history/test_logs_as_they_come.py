"""Synthetic logs in the layouts of real ones."""

import datetime as dt
from io import StringIO
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import gridres_geo as gg
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.heat.read.faults import read_faults
from gridres_geo.history.daily_weather import weather_for
from gridres_geo.history.read.causes import default_group
from gridres_geo.history.read.durations import settle_durations
from gridres_geo.history.read.outages import looks_like_log, read_outages
from gridres_geo.history.recovery.options import RecoveryOptions

CASES = Path(__file__).parent / "cases"
START = pd.Timestamp("2024-01-13 23:00Z")


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        """Text, a file, or a workbook's rows by sheet."""
        path, notes = content, Notes()
        if isinstance(content, str):
            (path := tmp_path / "log.csv").write_text(content, encoding="utf-8")
        elif isinstance(content, dict):
            book = openpyxl.Workbook(write_only=True)
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path := tmp_path / "log.xlsx")
        settings = RecoveryOptions.check({"log": {"path": path, **options.pop("log", {})}, **options})
        log = read_outages(settings, notes)
        log.weather = weather_for(log, settings, (), notes)
        settle_durations(log, options.get("open_days"), notes)
        assert len(log.outages) + sum(log.left_out.values()) == len(log.table)
        log.warnings, log.hours = " ".join(notes.texts("warning")), log.outages["hours"].tolist()
        return log

    return run


@pytest.mark.parametrize(
    ("text", "is_log"),
    [
        ("start,end\n2024-01-13 23:00,2024-01-14 00:30\n", True),
        ((CASES / "split_date_time.csv").read_text(), True),
        ("OUTAGE.START.DATE,OUTAGE.DURATION\n2024-01-13,90\n", True),
        ("loggedAt,affectedCustomerCount\n2024-01-13T10:00Z,8\n", True),
        ("date,cause\n2024-01-13,Tree\n", True),
        ("Name,timestamp,begin,end\nA,,,\n", False),
        ("id,install_date,date,customers\nP1,1984-01-13,2020-01-13,4\n", False),
        ("id,start_date,end_date\nP1,1984-01-13,2044-01-13\n", False),
        ("id,start,end\nL1,20001,20002\nL2,B7,B8\n", False),
        ("date,wind_kmh\n2024-01-13,20\n", False),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_log_is_told_from_other_tables(text, is_log):
    assert looks_like_log(pd.read_csv(StringIO(text))) is is_log


@pytest.mark.parametrize("options", [{}, {"start": "Date Event Began", "end": "Date of Restoration"}])
def test_split_date_time(read, options):
    raw = pd.read_csv(CASES / "split_date_time.csv")
    start, end = (pd.to_datetime(raw.iloc[:, n] + " " + raw.iloc[:, n + 1]) for n in (0, 2))
    log = read(CASES / "split_date_time.csv", **options)
    assert log.hours == list((end - start) / pd.Timedelta(hours=1)) and len(log.hours) == 30


def test_a_curve_that_misses_the_observed_median_says_so():
    plain = gg.fit_recovery(CASES / "split_date_time.csv", frailty="none")
    assert "restored within 2.28 h, but the fitted curve says 3.93 h" in " ".join(plain.notes.texts("warning"))
    assert gg.fit_recovery(CASES / "split_date_time.csv").summary["p50_hours"] == pytest.approx(2.5, abs=0.3)


def test_units_row_with_label(read):
    log, raw = read(CASES / "units_row_with_label.xlsx"), pd.read_excel(CASES / "units_row_with_label.xlsx")[1:]
    assert log.hours == pytest.approx(list(raw["OUTAGE.DURATION"] / 60)) and not log.warnings
    assert log.outages["start"].iloc[0] == pd.Timestamp("2022-01-13 20:00Z")


def test_json_records(read):
    hours = read(CASES / "json_records.json").hours
    assert len(hours) == 12 and hours[:2] == pytest.approx([2.7, 2.15])


def test_whole_hour_durations():
    result = gg.fit_recovery(CASES / "whole_hour_durations.csv")
    assert result.summary["p50_hours"] == pytest.approx(2, abs=0.2) and result.summary["frailty"] == "none"
    with pytest.raises(gg.InputError, match=r'no peak\. Use `frailty="none"`'):
        gg.fit_recovery(CASES / "whole_hour_durations.csv", frailty="individual")


def test_a_rounded_zero_is_a_short_outage():
    hours = 2 * np.random.default_rng(0).weibull(1.0, 2000)
    summary = gg.fit_recovery(pd.DataFrame({"duration_h": hours.round()}), holdout=0).summary
    assert summary["outages"] == 2000
    assert [summary["p50_hours"], summary["p90_hours"]] == pytest.approx(np.quantile(hours, [0.5, 0.9]), rel=0.1)


def test_cause_negation(read, tmp_path):
    log = pd.read_csv(CASES / "cause_negation.csv").assign(hours=1.5).to_csv(index=False)
    assert set(read(log).outages["cause_group"]) == {"atmospheric"}
    (tmp_path / "causes.csv").write_text("cause,group\nprogramada,ignore\nkoala,urban\nno access,operational\n")
    text = "hours,cause\n1,Programada\n2,Não programada - vento\n3,Wind (no koala)\n4,Koala\n5,Fuse; no access\n"
    groups = read(text, causes=tmp_path / "causes.csv").outages["cause_group"]
    assert list(groups) == ["atmospheric", "atmospheric", "urban", "operational"]


@pytest.mark.parametrize(
    ("group", "causes"),
    [
        (
            "atmospheric",
            "Wind, not trees|Storm w/o tree contact|Weather (excl. trees and animals)|Wind - no tree limbs",
        ),
        ("atmospheric", "Vento sem queda de árvore|Chuva, exceto vegetação|Trees ruled out, lightning|Wind; trees: no"),
        ("atmospheric", "Wind not caused by trees or birds|Non-vegetation storm damage|Vento - árvore descartada"),
        ("equipment", "Non-weather equipment failure|Cable fault, no lightning|Fuse (neither wind nor animal)"),
        ("equipment", "Falha de equipamento sem descarga atmosférica|Pole - not storm related|Not planned: fuse"),
        ("environmental", "Tree without ice/snow|No power, tree down|Tree not on easement|Tree (no wind)"),
        ("environmental", "NAO PROGRAMADA MEIO AMBIENTE ARVORE|No supply tree on line|Non-storm tree"),
        ("unidentified", "No cause found|Not identified|Unknown, no trees"),
        (None, "No trees|Non-weather"),
    ],
)
def test_denied_causes(group, causes):
    assert {cause: default_group(cause) for cause in causes.split("|")} == dict.fromkeys(causes.split("|"), group)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a,b,c,d\n2024-01-13,23:00,2024-01-14,00:30", {"start": "a + b", "end": "d,c"}),
        ("a,b,c\n2024-01-13,23,0:30", {"log": {"columns": {"start": "a+b", "end": "c"}}}),
        (
            "Lost date,Lost time,Back date,Back time\n2024-01-13,23:00,2024-01-14,0:30",
            {"start": "Lost time", "end": "Back date"},
        ),
        ("Event ID,Start Date,Start Time,Average Duration (min)\n1,13/01/2024,11:00:00 PM,90", {}),
        ("Start Date and Time,End Date and Time\n2024-01-13T23:00:00+00:00,2024-01-14T00:30:00+00:00", {}),
        (
            "creationdatetime,estimatedrestorationdate,restoreddatetime\n2024-01-13T23:00,2024-01-15T01:00,2024-01-14T00:30",
            {},
        ),
        ("Data Início;Hora Início;Data Fim;Hora Fim\n13/01/2024;23h00;14/01/2024;00h30", {}),
        ("start_date,start_time,end_date,end_time\n20240113,2300,20240114,0030", {}),
        ("start_date,start_time,end_date,end_time\n45304,0.958333333,45305,0.020833333", {}),
        ("start_date,start_time,end_time\n1705122000000,23:00,00:30", {}),
        ("start_date,start_time,end_time\n2024-01-13T00:00:00.000,1899-12-30 23:00:00,1899-12-30 00:30:00", {}),
        ("Outage start,Time on\n2024-01-13 23:00,00:30", {}),
        ('Date,Time,Restoration\n1/13/2024,11:00 p.m.,"12:30 a.m. January 14"', {}),
        ("Start date,Start time,End date,Duration (hrs)\n2024-01-13,23:00,2024-01-14,1.5", {}),
        ("Start (UTC),End (UTC)\n2024-01-13 23:00,2024-01-14 00:30", {"timezone": "Asia/Tokyo"}),
        ('start,duration\n"when it began, local",length of the outage in minutes\n2024-01-13 23:00,90', {}),
        ("n,start,duration\nUnits,date,minutes\n,2024-01-13 23:00,90", {}),
    ],
)
def test_layouts_of_one_outage(read, text, options):
    log = read(text, **options)
    assert log.outages[["start", "hours"]].to_numpy().tolist() == [[START, 1.5]] and not log.warnings


def test_noon_midnight_and_an_order_that_only_the_start_shows(read):
    text = "Start Date,Start Time,End Date,End Time\n1/31/2024,12:00 noon,2/1/2024,Midnight\n"
    assert read(text + "2/2/2024,Midnight,2/2/2024,5: 30 a.m.").hours == [36, 5.5]


def test_a_clock_without_a_date_is_refused_with_the_way_to_name_both(read):
    with pytest.raises(gg.InputError, match=r'"Date \+ b"'):
        read("a,b,hours\nx,23:00,1", start="b")


def test_one_sheet_a_year_as_the_form_changes(read):
    old = [
        ["Major disturbances"],
        ["Date", "Time", "Type of Disturbance", "Number of Customers Affected 1", "Restoration"],
    ]
    old += [["December"], [dt.datetime(2009, 12, 31), "6:00 p.m.", "Ice Storm", 50, "12:00 noon January 1"]]
    old += [[dt.datetime(2009, 12, 30), "1:00 a.m.", "Wind", 70, "12/30/09, 3:00 a.m."], ["1 Estimated values."]]
    new = [["Date Event Began", "Time Event Began", "Date of Restoration", "Time of Restoration", "Event Type"]]
    new += [[dt.datetime(2011, 1, 2), dt.time(5), dt.datetime(2011, 1, 2), dt.time(5, 30), "Vandalism"]]
    log = read({"Notes": [["Field", "Meaning"], ["Date", "When"]], "2009": old, "2011": new})
    assert log.hours == [18, 2, 0.5] and log.left_out == {"a heading or a footnote": 2} and not log.warnings
    assert list(log.outages["cause_group"]) == ["atmospheric", "atmospheric", "urban"]
    assert list(log.outages["customers"].fillna(0)) == [50, 70, 0]


def test_an_old_workbook(read):
    assert read(CASES / "by_year.xls").outages[["hours", "customers"]].to_numpy().tolist() == [[1.5, 21], [1.5, 22]]


def test_sheets_that_are_not_periods_are_read_together_only_if_asked(read):
    one, two = ([["start", "hours"], [f"2024-01-0{n} 10:00", n]] for n in (1, 2))
    for names in (("North", "South"), ("Raw 2024", "Checked 2024")):
        with pytest.raises(gg.InputError, match=r"several sheets.*layername=\*"):
            read(dict(zip(names, (one, two), strict=True)))
    assert read({"North": one, "South": two}, log={"layer": "*"}).hours == [1, 2]
    with pytest.raises(gg.InputError, match="repeat one another"):
        read({"2023": one, "2024": one})


@pytest.mark.parametrize(
    ("end", "is_open"),
    [(",", True), ("Ongoing,Ongoing", True), ("Unknown,Unknown", False), ("3/13/2024,", False), ("N/A,", False)],
)
def test_an_unknown_end_is_not_an_open_outage(read, end, is_open):
    text = f"start date,start time,end date,end time\n3/13/2024,01:00,{end}\n3/13/2024,02:00,3/13/2024,06:00"
    assert read(text).hours == ([5, 4] if is_open else [4])


def test_an_empty_end_is_open_only_for_as_long_as_outages_last(read):
    text = "start,end,status\n2022-01-01 01:00,,open\n2024-03-03 06:00,,\n2024-03-13 02:00,2024-03-13 06:00,closed"
    assert read(text).hours == [4] and read(text, open_days=14).hours == [240, 4]


def test_ends_and_durations_check_each_other(read):
    text = "start,end,Duration (min)\n2024-01-13 23:00,2024-01-14 00:30,{}\n2024-01-01 10:00,unknown,45"
    assert read(text.format(90)).hours == [1.5, 0.75]
    log = read(text.format(5400))
    assert log.hours == [1.5] and "is not the time from start to end" in log.warnings


def test_what_cannot_be_so_is_said(read):
    days = [f"2024-01-{day:02}" for day in range(1, 25)]
    with pytest.raises(gg.InputError, match="most outages end"):
        read("start,end\n" + "".join(f"{day} 11:00,{day} 10:10\n" for day in days))
    assert "no times of day" in read("start,end\n" + "".join(f"{day} 11:10,2024-01-25\n" for day in days)).warnings
    assert "whole days" in read("start,end\n" + "".join(f"{day},2024-01-25\n" for day in days[10:])).warnings
    assert "last over" in read("start,end\n" + "".join(f"{day} 11:10,2024-06-01 01:00\n" for day in days)).warnings
    text = "start,hours,customers,customers_out\n" + "".join(f"{day} 11:00,1.5,9000,50\n" for day in days)
    assert not read(text).warnings and set(read(text).outages["customers"]) == {50}
    assert "as on 2042-01-01" in read(text + "2042-01-01 11:00,1.5,9000,50").warnings
    assert "listed several times" in read(text + "2024-01-01 11:00,1.5,9000,50\n" * 5).warnings


WEATHER = "date,Zone,lon,lat,wind_kmh\n2024-01-01,Norte,0,1,10\n2024-01-01,São Sul,0,-1,50\n2024-01-01,Far,9,9,99\n"
WEATHER += "2024-01-02,Norte,0,1,20\n2024-01-02,São Sul,0,-1,60\n2024-01-02,Far,9,9,99\n"


@pytest.mark.parametrize(
    ("column", "cells", "winds"),
    [("depot", ["SAO SUL", "norte", "Oeste"], [50, 20, 40]), ("lon,lat", ["0.1,-2", "0.1,2", "0.1,-3"], [50, 20, 60])],
)
def test_each_outage_takes_its_districts_weather(read, column, cells, winds):
    text = f"start,hours,{column}\n" + "".join(f"2024-01-0{d} 10:00,1,{c}\n" for d, c in zip("122", cells, strict=True))
    weather = read(text, weather=pd.read_csv(StringIO(WEATHER))).weather
    assert list(weather.of_outages["wind_kmh"]) == winds and list(weather.days["wind_kmh"]) == [30, 40]


def test_districts_that_the_log_does_not_name_are_refused_with_a_remedy_that_works(read):
    text, weather = "start,hours\n2024-01-01 10:00,1", pd.read_csv(StringIO(WEATHER))
    with pytest.raises(gg.InputError, match="values of 'Zone', with 'where'"):
        read(text, weather=weather)
    assert read(text, weather={"data": weather, "where": {"Zone": "Far"}}).weather.of_outages["wind_kmh"].item() == 99


def test_the_effect_of_each_districts_wind_is_recovered():
    rng = np.random.default_rng(0)
    days = pd.MultiIndex.from_product(
        [pd.date_range("2023-01-01", periods=100), list("ABCD")], names=["date", "district"]
    )
    weather = days.to_frame(index=False).assign(wind_kmh=rng.gamma(4, 6, len(days)))
    log = pd.DataFrame({"start": weather["date"] + pd.to_timedelta(rng.integers(86400, size=len(days)), "s")})
    log = log.assign(district=weather["district"], hours=np.exp(0.03 * weather["wind_kmh"]) * rng.weibull(2, len(days)))
    assert gg.fit_recovery(log, weather).summary["coefficients"]["wind_kmh"] == pytest.approx(0.03, abs=0.005)
    assert "wind_kmh" in gg.fit_failures(log, weather, holdout=0).summary["weather"]["all"]["coefficients"]


@pytest.mark.parametrize(("name", "hours"), [("hour", ["2", "12"]), ("Hora UTC", ["0200 UTC", "1200 UTC"])])
def test_weather_with_its_hours_in_a_column_of_their_own(read, name, hours):
    weather = pd.DataFrame({"date": "2024-01-02", name: hours, "wind_kmh": [50, 20]})
    log = read("start,hours\n2024-01-02 10:00,1", weather=weather, timezone="-03:00")
    assert log.weather.of_outages["wind_kmh"].item() == (20 if "UTC" in name else 50)


@pytest.mark.parametrize("columns", [{}, {"time": "Date Event Began + Time Event Began"}])
def test_a_log_of_faults_may_split_its_times_too(columns):
    faults = read_faults(Source(path=CASES / "split_date_time.csv", columns=columns), Notes(), None, None)
    assert faults.table["time"].iloc[0] == pd.Timestamp("2022-01-23 05:00") and len(faults.table) == 30


def test_an_estimated_end_is_used_only_if_named(read):
    text = "loggedAt,estimatedRestoration\n2024-01-13 23:00,2024-01-14 00:30"
    with pytest.raises(gg.InputError, match="but no ends or durations"):
        read(text)
    assert read(text, end="estimatedRestoration").hours == [1.5]
