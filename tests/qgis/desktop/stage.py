"""What a scene does in the QGIS desktop: wait, click, choose, type and look."""

import json
import os
import time
from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRenderedFeatureHandlerInterface,
)
from qgis.PyQt.QtCore import QDate, QEvent, QEventLoop, QMetaObject, Qt, QTimer
from qgis.PyQt.QtGui import QTextDocumentFragment
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialog, QDockWidget, QFileDialog, QLineEdit, QMessageBox

GIVEN = json.loads(os.environ["GRIDRES_SCENES"])
HOME = Path(GIVEN["home"])
iface, project = qgis.utils.iface, QgsProject.instance()
canvas = iface.mapCanvas()
LEFT = Qt.MouseButton.LeftButton


def pause(milliseconds=50):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def wait(condition, seconds=400):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "waited in vain"
        pause()


def panel():
    return iface.mainWindow().findChild(QDockWidget, "GridresPanel")


def settle():
    pause()
    wait(
        lambda: (
            not QgsApplication.taskManager().countActiveTasks()
            and (panel() is None or not (len(panel().tasks) or panel().matcher.busy))
        )
    )


def arrange():
    iface.mainWindow().setGeometry(0, 0, 1440, 900)
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    panel().setUserVisible(True)
    settle()


def click(widget):
    assert widget.isEnabled()
    widget.click()


def press(text, then_wait=True):
    button = panel().buttons[text]
    assert button.isVisible() and button.isEnabled(), f"{text} cannot be pressed"
    iface.messageBar().clearWidgets()
    QTest.mouseClick(button, LEFT)
    if then_wait:
        settle()


def answer_dialog(path):
    """Type a path into the file dialog that is about to open."""

    def answer():
        dialog = QApplication.activeModalWidget()
        if not isinstance(dialog, QFileDialog):
            QTimer.singleShot(50, answer)
            return
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        QMetaObject.invokeMethod(dialog, "accept")
        if dialog.isVisible():
            dialog.close()
            raise AssertionError(f"the dialog did not take {path}")

    QTimer.singleShot(50, answer)


def fill_in(path=None, ticked=None):
    """Press Fill in from these layers; in its dialog, add a file or tick only the layers of these names."""

    def answer():
        dialog = QApplication.activeModalWidget()
        if not isinstance(dialog, QDialog):
            QTimer.singleShot(50, answer)
            return
        for item in (dialog.list.item(i) for i in range(dialog.list.count())):
            item.setCheckState(Qt.CheckState.Checked if item.text() in (ticked or ()) else Qt.CheckState.Unchecked)
        if path:
            answer_dialog(path)
            dialog.add_files.click()
        dialog.grab().save(str(HOME / "qgis-fill.png"))
        dialog.accept()

    panel().tabs.setCurrentIndex(0)
    QTimer.singleShot(50, answer)
    press("Fill in from these layers…")


def menu_item(button, start):
    button.menu().aboutToShow.emit()
    next(action for action in button.menu().actions() if action.text().startswith(start)).trigger()
    settle()


def open_page(name):
    panel().tabs.setCurrentWidget(panel().form)
    panel().form.tabs.setCurrentItem(panel().form.items[name])
    pause()


def items(box):
    return [box.itemText(i) for i in range(box.count())]


def choose(box, text):
    settle()
    assert text in items(box), f"{text!r} is not among {items(box)}"
    box.setCurrentIndex(items(box).index(text))
    box.activated.emit(box.currentIndex())
    settle()


def editor(analysis, option):
    return panel().form.sections[analysis].editors[option]


def picker(analysis, option):
    return editor(analysis, option).rows[0]


def type_in(box, text):
    box.selectAll()
    QTest.keyClick(box, Qt.Key.Key_Delete)
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)


def tick(*names):
    for name, item in panel().form.items.items():
        item.setCheckState(Qt.CheckState.Checked if name in names else Qt.CheckState.Unchecked)


def click_cell(view, row, modifier=Qt.KeyboardModifier.NoModifier):
    view.scrollToItem(view.item(row, 0))
    QTest.mouseClick(view.viewport(), LEFT, modifier, pos=view.visualItemRect(view.item(row, 0)).center())


def messages(level=None):
    shown = [
        item
        for item in iface.messageBar().items()
        if item.title() == "Grid Resilience" and level in (None, item.level())
    ]
    return [QTextDocumentFragment.fromHtml(item.text()).toPlainText() for item in shown]


def summary(folder=None):
    return json.loads((Path(folder or panel().results.folder) / "summary.json").read_text(encoding="utf-8"))


def result_layer(name):
    wanted = f"{panel().results.folder}/results.gpkg|layername={name}"
    return next(x for x in project.mapLayers().values() if x.source().partition("|subset=")[0] == wanted)


def assert_fills_the_view(layer):
    view, whole = canvas.extent(), canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    assert view.contains(whole) and max(whole.width() / view.width(), whole.height() / view.height()) > 0.8


def features_drawn(layer):
    """On the map as it is now."""
    seen = set()

    class Counter(QgsRenderedFeatureHandlerInterface):
        def handleRenderedFeature(self, feature, *_):
            seen.add(feature.id())

    settings, counter = QgsMapSettings(canvas.mapSettings()), Counter()
    settings.setLayers([layer])
    settings.addRenderedFeatureHandler(counter)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    wait(lambda: not job.isActive())
    return len(seen)


def print_layout(name):
    """Press Print layout, check that all is on the page and apart, and export it. Returns its words."""
    click(panel().results.extras["Print layout"])
    [designer] = iface.openLayoutDesigners()
    layout = designer.layout()
    exporter = QgsLayoutExporter(layout)
    assert exporter.exportToPdf(str(HOME / f"qgis-{name}.pdf"), exporter.PdfExportSettings()) == exporter.Success
    parts = {key: layout.itemById(key) for key in ("title", "answer", "map", "legend", "scale", "date")}
    boxes = [item.mapRectToScene(item.rect()) for item in parts.values()]
    page = layout.pageCollection().page(0).rect()
    assert all(page.contains(box) for box in boxes), boxes
    assert not [(a, b) for i, a in enumerate(boxes) for b in boxes[:i] if a.intersects(b)], boxes
    picture = exporter.renderRegionToImage(boxes[2], dpi=30)
    assert (
        len({picture.pixel(x, y) for x in range(5, picture.width() - 5, 2) for y in range(5, picture.height() - 5, 2)})
        > 20
    )
    words = [item.currentText() for item in parts.values() if isinstance(item, QgsLayoutItemLabel)]
    words += [node.name() for node in parts["legend"].model().rootGroup().findLayers()]
    words.append(parts["scale"].unitLabel())
    designer.close()
    assert "[%" not in " ".join(words) and parts["scale"].unitsPerSegment() > 0
    assert QDate.currentDate().toString(Qt.DateFormat.ISODate)[:8] in " ".join(words)
    return " ".join(words)


def groups():
    return project.layerTreeRoot().findGroups()


def new_project():
    settle()
    project.setDirty(False)
    iface.newProject(False)
    settle()


def engine_processes():
    """The ids of QGIS's child processes that run the engine."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            parent = int((folder / "stat").read_text().rpartition(")")[2].split()[1])
            if parent == os.getpid() and b"gridres" in (folder / "cmdline").read_bytes():
                found.append(int(folder.name))
        except OSError:
            continue
    return found


def screenshot(name, widget=None):
    for item in iface.messageBar().items():
        if item.title() != "Grid Resilience":
            iface.messageBar().popWidget(item)
    pause(300)
    wait(lambda: not any(x.isDrawing() for x in iface.mainWindow().findChildren(type(canvas))))
    pause(200)
    (widget or iface.mainWindow()).grab().save(str(HOME / f"qgis-{name}.png"))


def refuse_questions():
    """A question that no scene expects would wait for ever."""
    box = QApplication.activeModalWidget()
    if isinstance(box, QMessageBox):
        text = box.text()
        box.done(0)
        raise AssertionError(f"QGIS asked: {text}")


def leave():
    project.clear()  # Or QGIS would ask about its memory layers.
    QTimer.singleShot(60_000, lambda: os._exit(3))  # Fail, not hang, if something holds QGIS open.
    iface.actionExit().trigger()
