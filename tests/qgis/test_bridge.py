"""The engine's side of the plugin's protocol."""

import io
import json
import shutil
import tomllib

import pandas as pd
import pytest

from gridres_geo.analyses import ANALYSES
from gridres_geo.cli import main
from gridres_geo.cli.init import write_study
from tests.grids import lines, points

from .conftest import HERE, ROOT


@pytest.fixture
def ask(monkeypatch, capsys):
    def call(verb, fails=False, **request):
        monkeypatch.setattr("sys.stdin", io.StringIO(json.dumps(request)))
        assert main(["bridge", verb]) == (2 if fails else 0)
        output, errors = capsys.readouterr()
        return errors if fails else json.loads(output)

    return call


def test_every_option_can_be_given_a_widget(ask):
    described = ask("describe")["analyses"]
    assert [analysis["name"] for analysis in described] == list(ANALYSES)
    for analysis in described:
        inputs = {item["name"] for item in analysis["parameters"] if item["type"] == "input"}
        for item in analysis["parameters"]:
            assert item["help"] and item["column_of"] in {None, *inputs}, item
            word_or_file = item["type"] == "text" and bool(item["choices"])
            assert (item["takes"] is not None) == (item["type"] == "input" or word_or_file), item


def test_a_study_saved_elsewhere_points_at_the_same_files(ask, tmp_path):
    for name in ("data", "studies"):
        (tmp_path / name).mkdir()
    study = ask("read", path=shutil.copy(HERE / "rich_study.toml", tmp_path / "data"))["study"]
    ask("write", path=str(tmp_path / "studies" / "saved.toml"), study=study)
    saved = tomllib.loads((tmp_path / "studies" / "saved.toml").read_text(encoding="utf-8"))
    original = tomllib.loads((HERE / "rich_study.toml").read_text(encoding="utf-8"))
    assert saved["network"]["customers"]["via"]["path"] == "../data/substations.shp"
    assert saved["network"]["sources"] == {"path": "../data/absent.gpkg", "layer": "stations"}
    assert saved["restore"]["damage"][0] == "../data/first.csv"
    assert saved["storm"] == original["storm"] and saved["restore"]["start"] == original["restore"]["start"]
    assert ask("read", path=str(tmp_path / "studies" / "saved.toml"))["study"] == study


@pytest.mark.parametrize(("given", "saved"), [("mechanical", "mechanical"), ("ours.json", "../ours.json")])
def test_a_damage_model_is_a_word_or_a_file(ask, tmp_path, given, saved):
    (tmp_path / "a.toml").write_text(f'[storm]\ndamage_model = "{given}"\n')
    (tmp_path / "b").mkdir()
    ask("write", path=str(tmp_path / "b" / "b.toml"), study=ask("read", path=str(tmp_path / "a.toml"))["study"])
    assert tomllib.loads((tmp_path / "b" / "b.toml").read_text())["storm"] == {"damage_model": saved}


def test_distant_files_keep_their_whole_path(ask, tmp_path):
    (tmp_path / "a/b/c").mkdir(parents=True)
    ask("write", path=str(tmp_path / "a/b/c/s.toml"), study={"network": {"lines": str(tmp_path / "lines.shp")}})
    assert tomllib.loads((tmp_path / "a/b/c/s.toml").read_text())["network"] == {
        "lines": (tmp_path / "lines.shp").as_posix()
    }


def test_columns_are_matched_by_name_and_by_value(ask):
    cells = {"POLE_NO": ["1", "2", "3"], "Height (ft)": [35, 40, None], "type": ["pole", "tower", "Mast"]}
    request = {"analysis": "network", "option": "supports", "cells": cells}
    sources = [{"path": "Poles", "columns": columns} for columns in ({}, {"id": ""}, {"id": "POLE"})]
    automatic, without, wrong = ask("match", inputs=[{**request, "source": x} for x in sources])["inputs"]
    assert automatic["matched"] == {"id": "POLE_NO", "height_m": "Height (ft)", "kind": "type"}
    assert automatic["codes"]["kind"] == ["Mast"]
    assert "id" not in without["matched"]
    assert "Did you mean 'POLE_NO'?" in wrong["error"] and wrong["names"] == list(cells)


def test_a_containers_layers_a_tracks_columns_and_a_logs_split_times(ask, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name in ("North", "South"):
            pd.DataFrame({"crew": ["A"], "yard": [name]}).to_excel(book, sheet_name=name, index=False)
    (tmp_path / "track.csv").write_text("time,Longitude,lat,Staerke\n2024-09-01 00:00,-62,17,90\n")
    (tmp_path / "log.csv").write_text("Start Date,Start Time,Cause\n2024-09-01,10:30,tree\n2024-09-02,11:00,tree\n")
    inputs = [
        {"analysis": "restore", "option": "roster", "source": {"path": str(tmp_path / "book.xlsx"), "layer": "South"}},
        {"analysis": "storm", "option": "track", "source": {"path": str(tmp_path / "track.csv")}},
        {"analysis": "storm", "option": "track", "source": {"path": str(ROOT / "sample_gis" / "storm_track.txt")}},
        {"analysis": "recovery", "option": "log", "source": {"path": str(tmp_path / "log.csv")}},
    ]
    book, track, bulletin, log = ask("match", inputs=inputs)["inputs"]
    assert book["layers"] == ["North", "South"] and book["values"]["yard"] == ["South"]
    assert track["matched"] == {"time": "time", "lon": "Longitude", "lat": "lat"} and not track["standard"]
    assert bulletin["standard"] and "error" not in bulletin
    assert log["matched"] == {"start": "Start Date + Start Time", "cause": "Cause"}


def test_filling_in_gives_the_study_of_init(ask, tmp_path):
    lines([(0, 0), (300, 0)], id=["A"]).to_file(tmp_path / "grid.gpkg", layer="lines")
    points((0, 0), id=["S"]).to_file(tmp_path / "grid.gpkg", layer="sources")
    answer = ask("init", files=[str(tmp_path / "grid.gpkg")])
    write_study([tmp_path / "grid.gpkg"], tmp_path / "study.toml")
    assert {"format": 1, **answer["study"]} == ask("read", path=str(tmp_path / "study.toml"))["study"]
    assert any(text.startswith("Sources: sources.") for text in answer["remarks"])


def test_bad_requests_are_one_line(ask, tmp_path):
    assert "Did you mean 'version'?" in ask("verson", fails=True)
    assert "no such file" in ask("read", fails=True, path=str(tmp_path / "absent.toml"))
    assert "not valid TOML" in ask("parse", fails=True, text="a = ", folder=".")
    assert "cannot be written" in ask("write", fails=True, path=str(tmp_path / "absent" / "s.toml"), study={})


def test_the_installer_can_compile_the_engine(ask, tmp_path, monkeypatch):
    from gridres_geo.outage import clock
    from gridres_geo.storm.hazard import hills

    monkeypatch.chdir(tmp_path)
    assert ask("compile") == {} and not list(tmp_path.iterdir())
    assert clock.work_through.signatures and hills._mean_factors.signatures
