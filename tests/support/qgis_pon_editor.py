"""Run by QGIS's Python: put a terminal on a PON's cable, update, and report on the forms too."""

import json
import subprocess
import sys

from qgis.core import QgsApplication, QgsProject, QgsVectorLayerUtils


def report(folder, python):
    project = QgsProject.instance()
    assert project.read(f"{folder}/design.qgz")
    layers = {name: project.mapLayersByName(name)[0] for name in ("terminals", "cables")}
    terminals = layers["terminals"]
    line = next(one for one in layers["cables"].getFeatures() if one["id"] == "cable-4").geometry()
    terminals.startEditing()
    new = QgsVectorLayerUtils.createFeature(terminals, line.interpolate(line.length() / 2))
    new["type"] = "4-port terminal"
    terminals.addFeature(new)
    assert terminals.commitChanges(False)
    done = subprocess.run(
        [python, "-m", "geohfc", "update", folder], capture_output=True, text=True
    )
    project.reloadAllLayers()
    seen = {"exit": done.returncode, "printed": done.stdout + done.stderr, "lists": {}, "typed": {}}
    seen["terminals"] = [[one["id"], one["type"], one["ports"]] for one in terminals.getFeatures()]
    for name, layer in layers.items():
        fields = list(enumerate(layer.fields().names()))[1:]
        widget, form = layer.editorWidgetSetup, layer.editFormConfig()
        seen["lists"][name] = [field for at, field in fields if widget(at).type() == "ValueMap"]
        seen["typed"][name] = [field for at, field in fields if not form.readOnly(at)]
    project.clear()
    return seen


application = QgsApplication([], False)
application.initQgis()
print(json.dumps(report(*sys.argv[1:])))
application.exitQgis()
