"""Run by QGIS's Python: open a project, draw its opening view, and print a report as JSON."""

import json
import sys

from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize


def colours(layer):
    """The colours that the layer's features are drawn in, or None for one that is not drawn."""
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        symbols = renderer.symbolsForFeature(feature, context)
        found.append(symbols[0].color().name() if symbols else None)
    renderer.stopRender(context)
    return found


def choices(field):
    return [label for entry in field.editorWidgetSetup().config().get("map", ()) for label in entry]


def describe(layer):
    return {
        "valid": layer.isValid(),
        "source": layer.source(),
        "crs": layer.crs().authid(),
        "labelled": layer.labelsEnabled(),
        "title": layer.title(),
        "lists": {field.name(): choices(field) for field in layer.fields() if choices(field)},
        "read_only": [
            f.name() for n, f in enumerate(layer.fields()) if layer.editFormConfig().readOnly(n)
        ],
        "snaps": QgsProject.instance().snappingConfig().individualLayerSettings(layer).enabled(),
        "colours": colours(layer),
        "colours_when_added": colours(QgsVectorLayer(layer.source(), "", "ogr")),
    }


def draw(project, path):
    settings = QgsMapSettings()
    settings.setLayers(project.layerTreeRoot().checkedLayers())
    settings.setDestinationCrs(project.crs())
    settings.setBackgroundColor(project.backgroundColor())
    settings.setOutputSize(QSize(1280, 800))
    settings.setExtent(project.viewSettings().defaultViewExtent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(path)


def report(path, picture):
    project, log = QgsProject.instance(), []
    QgsApplication.messageLog().messageReceived.connect(lambda text, *_: log.append(text))
    if not project.read(path):
        sys.exit(project.error())
    draw(project, picture)
    view = project.viewSettings().defaultViewExtent()
    return {
        "title": project.title(),
        "crs": project.crs().authid(),
        "view": [view.xMinimum(), view.yMinimum(), view.xMaximum(), view.yMaximum()],
        "layers": {n.name(): describe(n.layer()) for n in project.layerTreeRoot().findLayers()},
        "log": [line for line in log if "0 unavailable layers" not in line],
    }


application = QgsApplication([], False)
application.initQgis()
print(json.dumps(report(*sys.argv[1:])))
application.exitQgis()
