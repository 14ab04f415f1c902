import gzip
import json
import zipfile

import pandas as pd
import pytest

from gridres_geo import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io.columns import Column, canonical
from gridres_geo.io.tables.read import read_table

COLUMNS = [Column("start", type="time"), Column("cause", ["cause_name"]), Column("customers", type="number")]
ROWS = [
    {"start": "2024-01-31T13:30Z", "cause": "Árvore", "customers": 12},
    {"start": "2024-02-01T00:00Z", "cause": "NA", "customers": 3},
]
MS = [1706707800000, 1706745600000]
LISTS = [list(row.values()) for row in ROWS]
FRAME = pd.DataFrame(ROWS)
SAME = {
    "list": ROWS,
    "lines": "\n".join(map(json.dumps, ROWS)) + "\n",
    "wrapped": {"count": 2, "notices": [{"text": "a"}] * 5, "results": ROWS},
    "ckan": {"success": True, "result": {"fields": [{"id": name} for name in FRAME], "records": ROWS, "total": 2}},
    "opendatasoft": [{"recordid": n, "fields": row} for n, row in enumerate(ROWS)],
    "socrata": {
        "meta": {"view": {"columns": [{"name": "id", "fieldName": ":id"}, *({"name": name} for name in FRAME)]}},
        "data": [["row-1", *row] for row in LISTS],
    },
    "arcgis": {"features": [{"attributes": row | {"start": ms}} for row, ms in zip(ROWS, MS, strict=True)]},
    "dotnet": {"d": [row | {"start": f"/Date({ms}-0400)/"} for row, ms in zip(ROWS, MS, strict=True)]},
    "nested": [{"times": {"start": a}, "cause": {"id": 1, "name": b}, "customers": {"val": c}} for a, b, c in LISTS],
    "pairs": [{"Attributes": [{"Name": key, "Value": cell} for key, cell in row.items()]} for row in ROWS],
    "groups": [
        {"cause": row["cause"], "outages": [{"start": row["start"], "customers": row["customers"]}]} for row in ROWS
    ],
    "years": {"2023": ROWS[:1], "2024": ROWS[1:]},
    "header row": [list(FRAME), *LISTS],
    "column lists": {"daily": FRAME.to_dict("list")},
    **{orient: FRAME.to_json(orient=orient) for orient in ("split", "index", "columns", "table")},
}


@pytest.fixture
def read(tmp_path):
    def read(content, name="t.json", **keys):
        text = content if isinstance(content, str | bytes) else json.dumps(content)
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        source, notes = Source(path=tmp_path / name, **keys), Notes()
        table = read_table(source, notes, COLUMNS)
        return table, canonical(table, COLUMNS, source, notes).to_numpy().tolist(), notes

    return read


EXPECTED = [[pd.Timestamp(start), cause, customers] for start, cause, customers in LISTS]


@pytest.mark.parametrize("name", SAME)
def test_every_wrapping_gives_the_same_rows(read, name):
    _, rows, notes = read(SAME[name])
    assert rows == EXPECTED and not notes.texts("warning")


def test_packed_and_under_other_names(read, tmp_path):
    assert read(gzip.compress(SAME["lines"].encode()), "t.jsonl.gz")[1] == EXPECTED
    assert read(json.dumps(ROWS, ensure_ascii=False).encode("utf-16"))[1] == EXPECTED
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("t.json", json.dumps(ROWS))
    assert len(read_table(Source(path=tmp_path / "t.zip"), Notes())) == 2


def test_arcgis_geometry_and_a_partial_export(read):
    ring, hole = [[0, 0], [0, 4], [4, 4], [4, 0], [0, 0]], [[1, 1], [2, 1], [2, 2], [1, 2], [1, 1]]
    shapes = [{"x": 1, "y": 2}, {"paths": [[[0, 0, 9], [3, 4, 9]]]}, {"rings": [ring, hole]}, None]
    features = [{"attributes": ROWS[0], "geometry": shape} for shape in shapes]
    page = {"spatialReference": {"wkid": 102100, "latestWkid": 3857}, "exceededTransferLimit": True}
    table, _, notes = read(page | {"features": features})
    point, line, area, nothing = table.geometry
    assert (table.crs, point.y, line.length, area.area, nothing) == (3857, 2, 5, 15, None)
    assert "only part of the records" in notes.texts("warning")[0]


def test_lists_that_are_alike_are_chosen_or_joined(read):
    both = {"planned": ROWS[:1], "faults": ROWS[1:]}
    with pytest.raises(InputError, match="several lists of records: planned, faults"):
        read(both)
    assert read(both, layer="faults")[1] == EXPECTED[1:] and read(both, layer="*")[1] == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[{"a": 1},\n{"a": ', "not valid JSON at line 2"),
        ("", "no records"),
        ("[]", "no records"),
        ('{"error": {"code": 400}}', "no records"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda text: text[:12],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
