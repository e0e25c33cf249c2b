"""Run by QGIS's Python: edit a design, update it with the project still open, and report."""

import json
import subprocess
import sys

from qgis.core import (
    QgsApplication,
    QgsField,
    QgsGeometry,
    QgsProject,
    QgsSettings,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtCore import QDate, QVariant
from qgis.PyQt.QtGui import QColor


def named(layer, name):
    return next(feature for feature in layer.getFeatures() if feature["id"] == name)


def edit(project):
    """Put an amplifier on a span, spoil a tap, add a column and restyle the fiber."""
    taps, amplifiers, coax, fiber = (
        project.mapLayersByName(name)[0] for name in ("taps", "amplifiers", "coax", "fiber")
    )
    line = named(coax, "coax-2").geometry()
    amplifiers.startEditing()
    point = QgsGeometry(line.interpolate(line.length() / 2))
    amplifiers.addFeature(QgsVectorLayerUtils.createFeature(amplifiers, point))
    taps.startEditing()
    taps.addAttribute(QgsField("walked", QVariant.Date))
    tap = named(taps, "tap-2")
    tap["value_db"], tap["walked"] = 29, QDate(2026, 3, 4)
    taps.updateFeature(tap)
    # As the Save button does: the layers stay open for editing.
    assert amplifiers.commitChanges(False)
    assert taps.commitChanges(False)
    fiber.renderer().symbol().setColor(QColor("#123456"))
    QgsSettings().setValue("qgis/overwriteStyle", True)  # or it asks, in a dialog
    fiber.saveStyleToDatabase("fiber", "", True, "")
    assert project.write()


def report(folder, python):
    project = QgsProject.instance()
    assert project.read(f"{folder}/design.qgz")
    edit(project)
    done = subprocess.run(
        [python, "-m", "geohfc", "update", folder], capture_output=True, text=True
    )
    project.reloadAllLayers()
    seen = {
        name: [feature[field] for feature in project.mapLayersByName(name)[0].getFeatures()]
        for name, field in (("amplifiers", "id"), ("coax", "id"), ("violations", "feature_id"))
    }
    taps = project.mapLayersByName("taps")[0]
    taps.changeAttributeValue(named(taps, "tap-2").id(), taps.fields().indexOf("value_db"), 14)
    assert taps.commitChanges()
    project.clear()
    return {"exit": done.returncode, "printed": done.stdout + done.stderr, "seen": seen}


application = QgsApplication([], False)
application.initQgis()
print(json.dumps(report(*sys.argv[1:])))
application.exitQgis()
