"""Real grids with the panel alone: Mux from its zip, and Puerto Rico with its strays."""

import re
from pathlib import Path

import stage
from qgis.core import Qgis
from qgis.PyQt.QtCore import Qt
from stage import GIVEN, editor, messages, panel, picker, press, result_layer, summary

CRITICAL = Qgis.MessageLevel.Critical


def scene_mux_is_filled_in_from_its_zip():
    stage.arrange()
    stage.fill_in(GIVEN["mux"])
    assert not messages(CRITICAL)
    assert picker("network", "lines").sublayer.currentText() == "SSDMT"
    stage.screenshot("mux-filled")


def scene_mux_gives_the_figures_of_its_example():
    stage.open_page("storm")
    stage.type_in(editor("storm", "category").box, "1")
    press("Run")
    assert not messages(CRITICAL)
    ours, theirs = summary(), summary(GIVEN["reference"])
    stage.screenshot("mux")
    for name in ("network", "storm"):
        assert ours["headlines"][name]["figures"] == theirs["headlines"][name]["figures"], ours["headlines"][name]
    assert sorted(x["customers"] for x in result_layer("feeders").getFeatures()) == [5430, 7870]
    assert not [x["text"] for x in ours["notes"] if re.search(r"study file| = \{|layername", x["text"])]
    stage.assert_fills_the_view(result_layer("spans"))
    assert "Scale 1:" in stage.print_layout("mux")


def scene_puerto_rico_is_shown_without_its_strays():
    stage.arrange()
    stage.new_project()
    panel().load_study(Path(GIVEN["puerto_rico"]))
    stage.settle()
    assert picker("network", "lines").layer().extent().height() > 10 and stage.canvas.extent().width() < 4
    stage.canvas.zoomToFullExtent()
    press("Check network")
    stage.assert_fills_the_view(result_layer("spans"))
    stage.screenshot("puerto-rico")
    assert "UTM zone 19N" in stage.print_layout("puerto-rico")


def scene_problems_have_counts_that_filter_the_list_and_the_map():
    tab, layer = panel().problems, result_layer("problems")
    panel().tabs.setCurrentWidget(tab)
    count = summary()["network"]["problems"]
    assert panel().tabs.tabText(panel().tabs.currentIndex()) == f"Problems ({count:,})"
    severities = [x["severity"] for x in layer.getFeatures()]
    assert len(severities) == count and "routine" not in severities
    assert tab.table.caption.text().startswith(f"The first 500 of {count:,}")
    assert tab.table.view.item(0, 0).text() == "stray"
    [strays] = tab.kinds.findItems("stray", Qt.MatchFlag.MatchRecursive)
    tab.kinds.setCurrentItem(strays)
    stage.settle()
    assert strays.text(1) == "6" and len(tab.table.ids) == len(list(layer.getFeatures())) == 6
    stage.screenshot("problem-counts", panel())
    [routine] = tab.kinds.findItems("Routine repairs", Qt.MatchFlag.MatchExactly)
    tab.kinds.setCurrentItem(routine)
    severities = [x["severity"] for x in layer.getFeatures()]
    assert set(severities) == {"routine"} and routine.text(1) == f"{len(severities):,}"
