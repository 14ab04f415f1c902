import datetime as dt
import zipfile

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridres_geo import InputError
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.io import text as text_reader
from gridres_geo.io.columns import Column, canonical
from gridres_geo.io.tables.export import to_csv
from gridres_geo.io.tables.read import read_table

COLUMNS = [
    Column("id"),
    Column("town"),
    Column("height_m", ["height"], "number", unit="m"),
    Column("customers", type="number"),
]
CLEAN = "id,town,height,customers\n007,São João,12.5,1200\n008,NA,9.75,35\n"
EXPECTED = [["007", "São João", 12.5, 1200], ["008", "NA", 9.75, 35]]


@pytest.fixture
def read(tmp_path):
    def read(content, expect=COLUMNS, **keys):
        (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        source, notes = Source(path=tmp_path / "t.csv", **keys), Notes()
        table = read_table(source, notes, expect)
        return table, canonical(table, COLUMNS, source, notes).to_numpy().tolist(), notes

    return read


SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "stray byte": CLEAN.encode().replace("ã".encode(), b"\xe3", 1),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "german": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "hint": "sep=|\n" + CLEAN.replace(",", "|"),
    "padded": CLEAN.replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",\n") + ",,,,\n",
    "title": "Pole survey, north\n\n" + CLEAN,
    "metadata": "Exported,2024-01-01,,\nBy,Planning,,\n,,,\n" + CLEAN,
    "group row": "Where,,Size,\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n  \n"),
    "total": CLEAN + "Total,,,1235\n",
    "repeated header": CLEAN.replace("\n008", "\nid,town,height,customers\n008"),
    "unit row": CLEAN.replace("customers\n", "customers\n,,[cm],-\n").replace("12.5", "1250").replace("9.75", "975"),
}


@pytest.mark.parametrize("expect", [COLUMNS, ()], ids=["expected", "unaided"])
@pytest.mark.parametrize("name", SAME)
def test_an_untidy_file_reads_as_the_clean_one(read, name, expect):
    _, rows, notes = read(SAME[name], expect)
    assert rows == EXPECTED and not notes.texts("warning")


def test_rows_are_numbered_as_in_the_file(read):
    table, _, notes = read("Survey\n\nid,height\na,1\n\nb,tall\n")
    assert table.index.tolist() == [4, 6] and "first in row 6" in notes.texts("warning")[0]


@pytest.mark.parametrize(
    ("content", "columns", "rows"),
    [
        ("id\nP1\nP2\n", ["id"], 2),
        ("Damaged poles\n\nid\nP1\nP2\n", ["id"], 2),
        ("pole\nP 1\nP 2, east\nP 3\n", ["pole"], 3),
        ("height\n12,5\n9,75\n", ["height"], 2),
        ("a,b\nid,x\ny,z\n", ["a", "b"], 2),
        ("id,town\n", ["id", "town"], 0),
        (",id,town\n0,a,b\n", ["column_1", "id", "town"], 1),
        ("id,2022,2023\na,1,2\nb,3,4\n", ["id", "2022", "2023"], 2),
        ("id,town,height\na,,\nb,,\n", ["id", "town", "height"], 2),
        ("id,town,height,customers\na\nb\nc,d,1,2\n", ["id", "town", "height", "customers"], 3),
        ("id,sex,height\nm,F,N/A\nb,M,2\n", ["id", "sex", "height"], 2),
        ("id  height\na   1.5\nb   2\n", ["id", "height"], 2),
        ('id,town\na,"two\nlines"\nb,6" pipe\n', ["id", "town"], 2),
        ("id,town\na,x;y;z\nb,x;y;z\n", ["id", "town"], 2),
    ],
)
def test_the_header_is_found(read, content, columns, rows):
    table = read(content)[0]
    assert (table.columns.tolist(), len(table)) == (columns, rows)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("1,2\n3,4\n", "no row of column names"),
        ("id,height\na,1\nb,12,5\nc,2\n", "row 3 has 3 cells"),
        ("id,height\na,1,5\nb,12,5\nc,2,5\n", "row 2 has 3 cells"),
        ('id,town\na,"North\nb,South\n', "quote in row 2"),
        ("id;customers\na;1.200\n", "could be 1.2 or 1200"),
        (b"\xd0\xcf\x11\xe0", "damaged or has a password"),
        (b"PK\x03\x04 cut short", "damaged"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_other_code_pages_are_guessed_loudly_or_given(read):
    content = "id,town\na,Нижний Новгород\n".encode("cp1251")
    assert "guessed" in read(content)[2].texts("warning")[0]
    assert read(content, encoding="cp1251")[1][0][1] == "Нижний Новгород"
    with pytest.raises(InputError, match="not an encoding"):
        read(content, encoding="russian")


def test_text_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(text_reader, "MAX_TEXT_BYTES", 10)
    with pytest.raises(InputError, match="over the limit"):
        read(CLEAN)


def test_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "t.xlsx"
    book.active.append(["Read me", "first"])
    sheet = book.create_sheet("Poles")
    for row in (["Survey"], [], ["id", "height", "seen"], [7, 1.234, dt.datetime(2024, 1, 2)], ["b", "=1+1", None]):
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(path)
    notes = Notes()
    table = read_table(Source(path=path), notes, COLUMNS)
    assert table.loc[4].tolist() == ["007", 1.234, dt.datetime(2024, 1, 2)] and table.loc[5, "height"] is None
    assert "formulas without saved values" in notes.texts("warning")[0]
    with pytest.raises(InputError, match="several sheets: Sheet, Poles"):
        read_table(Source(path=path), notes)
    assert read_table(Source(path=path, layer="poles"), notes).equals(table)


def test_a_doubtful_mark_in_a_workbook_is_refused(tmp_path):
    pd.DataFrame({"customers": ["1.200", 35]}).to_excel(tmp_path / "t.xlsx", index=False)
    source = Source(path=tmp_path / "t.xlsx")
    with pytest.raises(InputError, match=r"could be 1\.2 or 1200"):
        canonical(read_table(source, Notes()), COLUMNS, source, Notes())


@pytest.mark.parametrize("name", ["t.parquet", "t.gpkg", "t.shp", "t.dbf", "t.zip"])
def test_other_containers(tmp_path, name):
    frame = gpd.GeoDataFrame({"id": ["007", "NA"]}, geometry=gpd.points_from_xy([0, 1], [0, 1]), crs=4326)
    frame.to_parquet(tmp_path / "t.parquet")
    frame.to_file(tmp_path / ("t.gpkg" if name == "t.gpkg" else "t.shp"))
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("t.csv", "id\n007\nNA\n")
    assert read_table(Source(path=tmp_path / name), Notes())["id"].tolist() == ["007", "NA"]


@pytest.mark.parametrize("name", ["t.dbf", "t.gpkg", "t.parquet"])
def test_a_virtual_layer_under_another_name_is_not_followed(tmp_path, name):
    (tmp_path / "other.csv").write_text(CLEAN, encoding="utf-8")
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{tmp_path}/other.csv</SrcDataSource></OGRVRTLayer>'
    (tmp_path / name).write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    with pytest.raises(InputError, match="damaged"):
        read_table(Source(path=tmp_path / name), Notes())


def test_export_is_inert_and_reads_back(read):
    ids = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "'=kept", "'plain", "-5", "007", 'a,"b"\nc', "ç"]
    content = to_csv(pd.DataFrame({"id": ids, "=town": "x"}))
    seen = pd.read_csv(pd.io.common.BytesIO(content), dtype=str)
    assert [cell for cell in [*seen.columns, *seen["id"]] if cell[0] in "=+-@"] == ["-5"]
    table = read(content)[0]
    assert table["id"].tolist() == ids and table.columns[1] == "=town"


PIECES = [*',;\t|"\n\n\r -0', "id", "height", "12", "1,5", "ft", "é", "Total", "sep=", "```", "\x00", "\x1f"]


@settings(max_examples=300)
@given(content=st.lists(st.sampled_from(PIECES), max_size=25).map(lambda p: "".join(p).encode()) | st.binary())
def test_any_file_gives_a_table_or_our_error(read, content):
    try:
        table = read(content)[0]
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert table.columns.is_unique and table.index.is_unique


def test_real_tables_match_pandas(data):
    paths = sorted(data.glob("*/*.csv"))
    assert len(paths) >= 7
    for path in paths:
        keys = {"sep": ";", "encoding": "latin-1"} if "aneel" in path.name else {}
        keys |= {"skiprows": [1]} if "ibtracs" in path.name else {}
        theirs = pd.read_csv(path, dtype=str, keep_default_na=False, **keys).map(str.strip)
        ours = read_table(Source(path=path), Notes()).fillna("")
        assert ours.columns.tolist() == theirs.columns.tolist() and (ours.to_numpy() == theirs.to_numpy()).all()
