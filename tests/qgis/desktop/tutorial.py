"""One study of the sample as the tutorial takes it: check the network, forecast, what if, schedule, plan."""

import re
from pathlib import Path

import stage
from qgis.core import Qgis, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox, QLabel
from stage import HOME, canvas, groups, iface, messages, panel, press, project, result_layer, settle, summary

CRITICAL = Qgis.MessageLevel.Critical
JARGON = r"(?i)tmsr|\brte\b|trigonometric|frailty|covariate|resourcefulness|markov|weibull"
BURIED = []


def run_only(name):
    stage.open_page(name)
    stage.click(panel().form.only[name])
    press("Run")
    assert not messages(CRITICAL) and panel().results.isVisible()
    assert next(iter(summary()["headlines"])) == name


def marks():
    return [(mark.change, mark.asset, mark.asset_id) for mark in panel().marks.all]


def scene_check_the_network():
    stage.arrange()
    press("Load sample")
    press("Check network")
    assert not messages(CRITICAL) and panel().problems.isVisible()
    assert len(panel().problems.table.ids) == summary()["network"]["problems"]
    stage.screenshot("check")


def scene_everyday_controls_use_plain_words():
    for name in panel().form.items:
        stage.open_page(name)
        shown = [
            x for kind in (QLabel, QAbstractButton, QComboBox) for x in panel().findChildren(kind) if x.isVisible()
        ]
        words = " ".join(x.currentText() if isinstance(x, QComboBox) else x.text() for x in shown)
        assert len(shown) > 10 and not re.findall(JARGON, words), (name, re.findall(JARGON, words))


def scene_forecast():
    checked = set(project.mapLayers())
    run_only("storm")
    assert panel().form.ticked() == ["storm"] and checked < set(project.mapLayers())
    assert [group.isVisible() for group in groups()] == [True, False, True]
    assert [node.name() for node in groups()[0].children()] == ["Storm", "Network", "Tables"]
    assert [node.isExpanded() for node in groups()[0].children()] == [True, False, False]
    stage.assert_fills_the_view(result_layer("spans"))
    assert not re.findall(JARGON, text := panel().results.headlines.toPlainText())
    assert "What to do." in text and "Limits." in text
    stage.screenshot("results")


def scene_one_button_makes_a_print_layout():
    text = stage.print_layout("sample")
    assert all(words in text for words in ("Synthetic island: Storm", "chance of losing power", " km", "Scale 1:")), (
        text
    )
    assert f"{summary()['storm']['customers_interrupted']:,.0f}" in text


def scene_mark_the_worst_lines_and_undo():
    results, tab = panel().results, panel().what_if
    stage.choose(results.which, next(x["title"] for x in summary()["layers"] if x["name"] == "lines"))
    stage.click_cell(results.table.view, 0)
    stage.click_cell(results.table.view, 4, Qt.KeyboardModifier.ShiftModifier)
    BURIED.extend(("buried", "line", results.table.view.item(row, 0).text()) for row in range(5))
    panel().tabs.setCurrentWidget(tab)
    stage.click(tab.buttons["Buried"])
    assert sorted(marks()) == sorted(BURIED) and tab.list.topLevelItem(0).text(0) == "5 lines buried"
    stage.click(tab.buttons["Trimmed"])
    assert "Nothing is selected" in messages(CRITICAL)[0]

    stage.choose(tab.what, "Feeders")
    stage.click(tab.buttons["Select on the map"])
    assert iface.activeLayer() is result_layer("feeders") and iface.actionSelectRectangle().isChecked()
    feeder = next(iface.activeLayer().getFeatures())
    iface.activeLayer().selectByIds([feeder.id()])
    stage.click(tab.buttons["Trimmed"])
    spans = {x["id"] for x in result_layer("spans").getFeatures() if x["feeder"] == feeder["id"]}
    assert spans and {name for change, _, name in marks() if change == "trimmed"} == spans
    stage.click(tab.buttons["Remove all"])
    assert not marks() and not project.mapLayersByName("Marked lines")
    for _ in range(2):
        stage.click(tab.buttons["Undo"])
    assert sorted(marks()) == sorted(BURIED) and project.mapLayersByName("Marked lines")[0].featureCount() == 5
    project.layerTreeRoot().findLayer(result_layer("feeders").id()).setItemVisibilityChecked(False)


def scene_draw_a_tie():
    spans = result_layer("spans")
    ends = {}
    for span in spans.getFeatures("placement = 'overhead' AND voltage_kv < 30 AND feeder IS NOT NULL"):
        ends.setdefault(span["feeder"], []).append(span.geometry().asPolyline()[-1])
    first, *others = (points[::10] for points in ends.values())
    pairs = ((a, b) for points in others for a in first for b in points if a.distance(b) > 300)
    start, end = min(pairs, key=lambda pair: pair[0].distance(pair[1]))
    canvas.setCenter(start)
    canvas.zoomScale(5 * start.distance(end) * 4)
    stage.click(panel().what_if.buttons["Draw a tie"])
    for point, button in ((start, stage.LEFT), (end, stage.LEFT), (end, Qt.MouseButton.RightButton)):
        QTest.mouseClick(
            canvas.viewport(), button, pos=canvas.getCoordinateTransform().transform(point).toQPointF().toPoint()
        )
    assert marks()[-1] == ("tie", "", ""), messages()
    [tie] = project.mapLayersByName("Marked lines")[0].getFeatures("change = 'tie'")
    drawn = tie.geometry().asMultiPolyline()[0]
    assert drawn[0].distance(start) < 0.001 and drawn[1].distance(end) < 0.001


def scene_what_if():
    forecast, before, layers = panel().results.folder, summary(), set(project.mapLayers())
    press("Run what-if")
    assert not messages(CRITICAL) and layers < set(project.mapLayers())
    assert [group.name().split(" (")[0] for group in groups()[:4]] == [
        *("What-if marks", "Comparison", "What if: Storm", "Storm")
    ]
    marked = next(forecast.parent.glob("*_what_if"))
    assert len(list(forecast.parent.glob("2*"))) == 4, "the forecast was run again"
    assert summary(marked)["storm"]["customers_out"] < before["storm"]["customers_out"]
    lines = QgsVectorLayer(f"{marked}/results.gpkg|layername=lines")
    placements = {x["id"]: x["placement"] for x in lines.getFeatures()}
    assert {placements[name] for _, _, name in BURIED} == {"underground"}
    assert len(placements) == QgsVectorLayer(f"{forecast}/results.gpkg|layername=lines").featureCount() + 1
    left, right = panel().viewer.beside.maps
    for side, folder in ((left, forecast), (right, marked)):
        assert side.isVisible() and f"{folder}/results.gpkg|layername=spans" in [x.source() for x in side.layers()]
    assert any("layername=compared_" in layer.source() for layer in canvas.layers())
    stage.screenshot("what-if")
    right.zoomIn()
    assert left.center().distance(right.center()) < 1 and abs(left.scale() / right.scale() - 1) < 0.02
    panel().tabs.setCurrentWidget(panel().what_if)
    stage.screenshot("marks", panel())


def scene_marks_and_runs_are_kept_with_the_project():
    before, names = list(panel().marks.all), stage.items(panel().results.runs)
    assert len(names) == 4 and project.write(str(HOME / "study.qgz"))
    stage.new_project()
    assert not marks() and not messages() and not panel().results.runs.count()
    assert project.read(str(HOME / "study.qgz"))
    settle()
    assert panel().marks.all == before and project.mapLayersByName("Marked lines")[0].featureCount() == 6
    assert stage.items(panel().results.runs) == names
    panel().tabs.setCurrentWidget(panel().results)
    stage.choose(panel().results.runs, next(name for name in names if name.startswith("Comparison")))
    stage.click(panel().results.extras["Side by side"])
    assert all(side.layers() for side in panel().viewer.beside.maps)


def scene_schedule():
    run_only("restore")
    assert panel().form.ticked() == ["restore"] and not panel().viewer.beside.isVisible()
    assert not summary()["parameters"]["network"]["changes"] and not groups()[0].isVisible()
    stage.screenshot("schedule")


def scene_restoration_plays_on_the_time_slider():
    stage.click(panel().results.extras["Play restoration"])
    slider, layer = canvas.temporalController(), result_layer("restoration_spans")
    stage.wait(lambda: slider.currentFrameNumber() > 1, 20)
    slider.pause()
    start, hours = slider.temporalExtents().begin(), [x["restored_hours"] for x in layer.getFeatures()]
    assert start.toString("yyyy-MM-dd HH:mm") == "2025-09-15 06:00" and layer in canvas.layers()
    drawn = []
    for frame in (0, slider.totalFrameCount() // 4, slider.totalFrameCount() - 1):
        slider.setCurrentFrameNumber(frame)
        now = canvas.temporalRange()
        drawn.append(stage.features_drawn(layer))
        elapsed = start.secsTo(now.begin()) / 3600
        assert sum(h > elapsed + 0.01 for h in hours) <= drawn[-1] <= sum(h >= elapsed - 0.01 for h in hours), elapsed
    assert len(hours) == drawn[0] > drawn[1] > drawn[2] == 0
    slider.setCurrentFrameNumber(slider.totalFrameCount() // 4)
    stage.screenshot("restoration")


def scene_plan():
    stage.open_page("plan")
    stage.click(panel().form.only["plan"])
    assert set(panel().form.ticked()) == {"plan", "storm", "heat", "rates", "heatwaves"}
    stage.editor("plan", "against").box.setCheckedItems(["storm"])
    run_only("plan")
    assert set(panel().form.ticked()) == {"plan", "storm"}
    assert not canvas.mapSettings().isTemporal()
    assert groups()[1].children()[0].name() == "Hardening plan"
    stage.screenshot("plan")


def scene_runs_are_removed_only_when_asked():
    folders = [Path(panel().results.runs.itemData(i)) for i in range(panel().results.runs.count())]
    stage.menu_item(panel().results.remove, "All other runs")
    assert [group.name().split(" (")[0] for group in groups()] == [
        "What-if marks",
        "Hardening plan and 1 more",
        "Sample island",
    ]
    assert len(folders) == 6 and all((folder / "results.gpkg").exists() for folder in folders)
    stage.menu_item(panel().results.remove, "This run")
    assert len(groups()) == 2 and panel().results.folder is None
