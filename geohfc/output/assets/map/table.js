// The design's layers, as webmap.py encodes them. Columns stay columns, so a town loads fast.

const design = JSON.parse(document.getElementById("design").textContent);
const { summary, theme, look } = design;

const SCREEN_PIXELS = 1100;
const OWN = "own:";

function offsets(counts) {
  const starts = new Uint32Array(counts.length + 1);
  counts.forEach((count, i) => (starts[i + 1] = starts[i] + count));
  return starts;
}

class Table {
  #indexes = new Map();

  constructor(name, { paths, points, steps, columns }) {
    this.name = name;
    this.length = paths.length;
    this.columns = columns;
    this.firstPath = offsets(paths);
    this.firstPoint = offsets(points);
    this.lon = new Float64Array(steps.length / 2);
    this.lat = new Float64Array(steps.length / 2);
    for (let i = 0, x = 0, y = 0; i < this.lon.length; i++) {
      this.lon[i] = (x += steps[2 * i]) / design.stepsPerDegree;
      this.lat[i] = (y += steps[2 * i + 1]) / design.stepsPerDegree;
    }
    this.boxes = new Float64Array(4 * this.length);
    for (let row = 0; row < this.length; row++) this.boxes.set(this.#box(row), 4 * row);
  }

  #box(row) {
    let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
    const end = this.firstPoint[this.firstPath[row + 1]];
    for (let i = this.firstPoint[this.firstPath[row]]; i < end; i++) {
      west = Math.min(west, this.lon[i]);
      east = Math.max(east, this.lon[i]);
      south = Math.min(south, this.lat[i]);
      north = Math.max(north, this.lat[i]);
    }
    return [west, south, east, north];
  }

  rows() {
    return Array.from({ length: this.length }, (_, row) => row);
  }

  features() {
    return this.rows().map((row) => new Feature(this, row));
  }

  value(row, field) {
    const column = this.columns[field];
    return column?.values[column.codes ? column.codes[row] : row] ?? null;
  }

  /** The values of a field, without the empty ones. */
  values(field) {
    return this.rows()
      .map((row) => this.value(row, field))
      .filter((value) => value !== null);
  }

  /** The features whose `field` holds `value`. An empty value matches nothing. */
  where(field, value) {
    if (value === null) return [];
    if (!this.#indexes.has(field)) {
      const index = new Map();
      for (let row = 0; row < this.length; row++) {
        const key = this.value(row, field);
        if (index.has(key)) index.get(key).push(row);
        else index.set(key, [row]);
      }
      this.#indexes.set(field, index);
    }
    return (this.#indexes.get(field).get(value) ?? []).map((row) => new Feature(this, row));
  }

  /** The rows whose boxes meet `bounds`. A plain scan takes under a millisecond for a town. */
  within(bounds) {
    const { lng: west, lat: south } = bounds.getSouthWest();
    const { lng: east, lat: north } = bounds.getNorthEast();
    const { boxes } = this;
    const rows = [];
    for (let i = 0; i < boxes.length; i += 4) {
      if (
        boxes[i] <= east &&
        boxes[i + 1] <= north &&
        boxes[i + 2] >= west &&
        boxes[i + 3] >= south
      ) {
        rows.push(i / 4);
      }
    }
    return rows;
  }

  /** The least zoom at which no screenful holds more than `most` features. */
  roomyZoom(most) {
    if (this.length <= most || !this.lat.length) return 0;
    const stretch = 1 / Math.cos((this.lat[0] * Math.PI) / 180);
    const [west, south] = [this.lon, this.lat].map((all) => all.reduce((a, b) => Math.min(a, b)));
    for (let zoom = 10; zoom < 19; zoom += 0.5) {
      const degrees = (360 * SCREEN_PIXELS) / (256 * 2 ** zoom);
      const counts = new Map();
      let fullest = 0;
      for (let i = 0; i < this.boxes.length && fullest <= most; i += 4) {
        if (this.boxes[i] === Infinity) continue;
        const column = Math.floor((this.boxes[i] - west) / degrees);
        const line = Math.floor(((this.boxes[i + 1] - south) * stretch) / degrees);
        const cell = column * 65536 + line;
        counts.set(cell, (counts.get(cell) ?? 0) + 1);
        fullest = Math.max(fullest, counts.get(cell));
      }
      if (fullest <= most) return zoom;
    }
    return 19;
  }
}

class Feature {
  constructor(table, row) {
    this.table = table;
    this.row = row;
    this.layer = table.name;
  }

  get(field) {
    return this.table.value(this.row, field);
  }

  /** Its lines or rings, each as a list of [lat, lon]. */
  get paths() {
    const { firstPath, firstPoint, lat, lon } = this.table;
    const paths = [];
    for (let path = firstPath[this.row]; path < firstPath[this.row + 1]; path++) {
      const points = [];
      for (let i = firstPoint[path]; i < firstPoint[path + 1]; i++) points.push([lat[i], lon[i]]);
      paths.push(points);
    }
    return paths;
  }

  /** Its first [lat, lon], or undefined if it has no geometry. */
  get point() {
    return this.paths[0]?.[0];
  }

  /** The user's own columns, as [name, text]. */
  get own() {
    const fields = Object.keys(this.table.columns).filter((field) => field.startsWith(OWN));
    return fields.map((field) => [field.slice(OWN.length), this.get(field)]);
  }
}

const tables = Object.fromEntries(
  Object.entries(design.layers).map(([name, encoded]) => [name, new Table(name, encoded)]),
);

function boundsOf(features) {
  return L.latLngBounds(features.flatMap((feature) => feature.paths.flat()));
}
