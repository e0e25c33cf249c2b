// Lights up a feature and its path to the headend, with the level at each step.

const GLOW = "#ffe14d";
const SIDES = { right: [1, 0], left: [-1, 0], top: [0, -1], bottom: [0, 1] };
// From the middle of a label to the edge of the room that it needs, in pixels.
const LABEL_REACH = L.point(44, 15);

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
    const own = (feature.members ?? [feature]).filter((one) => one.point);
    const path = [
      ...pathTo(feature)
        .slice(0, -1)
        .filter((step) => step.point),
      ...own,
    ];
    const isPoint = (step) => "corners" in this.plant.style(step);
    const [points, cables] = [path.filter(isPoint), path.filter((step) => !isPoint(step))];
    for (const served of isHub(feature) ? servedBy(feature) : []) {
      this.#draw(served, { opacity: 1, fillOpacity: 0.18 });
    }
    for (const home of violationsOf(feature).length ? homesBehind(feature) : []) {
      this.#draw(home, { fillColor: alert });
    }
    for (const cable of cables)
      this.#draw(cable, { color: GLOW, weight: 11, opacity: 1, dashArray: null, caption: null });
    for (const cable of cables)
      this.#draw(cable, {
        color: ink,
        opacity: 1,
        weight: Math.min(this.plant.style(cable).weight, 6),
      });
    for (const point of own.filter(isPoint)) {
      const radius = this.plant.style(point).radius + (own.length > 1 ? 3 : 6);
      const { corners } = theme.symbols.premises;
      this.#draw(point, { corners, radius, fillColor: GLOW, color: ink, weight: 1.5, text: null });
    }
    for (const layer of Object.keys(STYLES)) {
      for (const point of points) if (point.layer === layer) this.#draw(point, {});
    }
    if (!feature.members) this.#label(points, cables);
  }

  #draw(feature, changes) {
    if (!feature.point) return;
    const options = { ...this.plant.style(feature), ...changes };
    this.group.addLayer(
      shapeOf(feature, { ...options, renderer: this.renderer, interactive: false }),
    );
  }

  /** Label the levels that there is room for: the ends and the amplifiers first. */
  #label(points, cables) {
    const pixels = (path) => path.map((place) => this.map.project(place));
    const lit = cables.flatMap(({ paths }) => paths.map(pixels)).flatMap(pointsAlong);
    const taken = [...streetNamesNear(this.map, points), ...pixels(points.map((one) => one.point))];
    const [boxes, labelled] = [[], new Set()];
    const isKey = (point) => point.get("output_dbmv") !== null;
    for (const point of new Set([...points.slice(-1), ...points.filter(isKey), ...points])) {
      if (levelAt(point) === null || labelled.has(`${point.point}`)) continue;
      labelled.add(`${point.point}`);
      const { radius, shift } = this.plant.style(point);
      const anchor = this.map.project(point.point);
      const best = Object.entries(SIDES)
        .map(([direction, side]) => {
          const offset = L.point(side)
            .multiplyBy(radius + 2)
            .add(shift ?? [0, 0]);
          const middle = anchor.add(offset).add(LABEL_REACH.scaleBy(L.point(side)));
          const box = L.bounds(middle.subtract(LABEL_REACH), middle.add(LABEL_REACH));
          return { direction, offset, box, covered: lit.filter((at) => box.contains(at)).length };
        })
        .filter(({ box }) => !taken.some((at) => box.contains(at)))
        .filter(({ box }) => !boxes.some((other) => box.overlaps(other)))
        .sort((a, b) => a.covered - b.covered)[0];
      if (!best) continue;
      boxes.push(best.box);
      const { direction, offset } = best;
      const label = L.tooltip(point.point, {
        permanent: true,
        direction,
        className: "level",
        offset,
      });
      this.group.addLayer(label.setContent(element("span", {}, levelAt(point))));
    }
  }
}
