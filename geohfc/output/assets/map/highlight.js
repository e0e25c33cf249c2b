// Lights up a feature and its path to the headend, with the level at each step.

const GLOW = "#ffe14d";

class Highlight {
  #feature = null;

  constructor(map, plant) {
    this.map = map;
    this.plant = plant;
    map.createPane("highlight").style.cssText = "z-index: 395; pointer-events: none";
    this.renderer = L.canvas({ pane: "highlight", padding: 0.2 });
    this.group = L.layerGroup().addTo(map);
    map.on("zoomend", () => this.show(this.#feature));
  }

  /** Light up `feature`, or nothing if it is null. */
  show(feature) {
    this.#feature = feature;
    this.group.clearLayers();
    this.map.getContainer().classList.toggle("has-highlight", feature !== null);
    if (feature === null) return;
    const path = pathTo(feature).filter((step) => step.point);
    const points = path.filter((step) => POINTS.includes(step.layer));
    const cables = path.filter((step) => !POINTS.includes(step.layer));
    for (const served of feature.layer === "onus" ? servedBy(feature) : []) {
      this.#draw(served, { opacity: 1, fillOpacity: 0.18 });
    }
    for (const home of violationsOf(feature).length ? homesBehind(feature) : []) {
      this.#draw(home, { fillColor: alert });
    }
    for (const cable of cables)
      this.#draw(cable, { color: GLOW, weight: 11, opacity: 1, dashArray: null });
    for (const cable of cables) this.#draw(cable, { color: ink, opacity: 1 });
    if (points.includes(feature)) {
      const radius = this.plant.style(feature).radius + 6;
      const { corners } = theme.symbols.premises;
      this.#draw(feature, {
        corners,
        radius,
        fillColor: GLOW,
        color: ink,
        weight: 1.5,
        text: null,
      });
    }
    for (const layer of Object.keys(STYLES)) {
      for (const point of points) if (point.layer === layer) this.#draw(point, {});
    }
    this.#label(points);
  }

  #draw(feature, changes) {
    if (!feature.point) return;
    const options = { ...this.plant.style(feature), ...changes };
    this.group.addLayer(
      shapeOf(feature, { ...options, renderer: this.renderer, interactive: false }),
    );
  }

  /** Label the levels that there is room for: the ends and the amplifiers first. */
  #label(points) {
    const isKey = (point) => point.get("output_dbmv") !== null;
    const placed = [];
    for (const point of [...points.slice(-1), ...points.filter(isKey), ...points]) {
      const at = this.map.project(point.point);
      const isCrowded = placed.some(
        ({ x, y }) => Math.abs(x - at.x) < 75 && Math.abs(y - at.y) < 26,
      );
      if (isCrowded || levelAt(point) === null) continue;
      placed.push(at);
      const { radius, shift } = this.plant.style(point);
      const offset = L.point(radius + 2, 0).add(shift ?? [0, 0]);
      const label = L.tooltip(point.point, {
        permanent: true,
        direction: "right",
        className: "level",
        offset,
      });
      this.group.addLayer(label.setContent(element("span", {}, dBmV(levelAt(point)))));
    }
  }
}
