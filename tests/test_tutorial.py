"""The tutorial's Python runs as it is printed, and shows what its text says."""

import re

from tests.conftest import ROOT


def test_the_tutorial_from_start_to_finish(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text("utf-8"), re.DOTALL):
        exec(block, made)
    assert made["network"].summary["unsupplied_customers"] == 0
    saved = made["difference"].figures.set_index("key").loc["customer_hours"]
    assert saved["change"] < 0 and saved["sampling"] == "beyond sampling error"
    assert 0 < made["plan"].summary["cost"] <= 500_000
    for name in ("today/report.html", "schedule/map.html", "schedule/worksheets.html", "plan/results.gpkg"):
        assert (tmp_path / name).stat().st_size > 1000
