// Things that no layer holds as one feature, such as a street or a leg, and links to any thing.

/** Several features that are found, selected and lit up as one. It stands in for a `Feature`. */
class Group {
  own = [];

  constructor(layer, members, values) {
    Object.assign(this, { layer, members, values });
  }

  get(field) {
    return this.values[field] ?? null;
  }

  get paths() {
    return this.members.flatMap((member) => member.paths);
  }
}

const total = (features, field) => features.reduce((sum, one) => sum + one.get(field), 0);

function legValues(id, spans) {
  const homes = Math.max(...spans.map((span) => span.get("homes") ?? 0));
  return { id, homes, length_m: total(spans, "length_m"), onu_id: spans[0].get("onu_id") };
}

// The layer that holds each kind's members, the field that they share, and the group's own fields.
const GROUPS = {
  streets: ["streets", "name", (name) => ({ name })],
  legs: ["coax", "leg_id", legValues],
};

function groupOf(kind, key) {
  const [layer, field, values] = GROUPS[kind];
  const members = key ? tables[layer].where(field, key) : [];
  return members.length ? new Group(kind, members, values(key, members)) : undefined;
}

function groupsOf(kind) {
  const [layer, field] = GROUPS[kind];
  return [...new Set(tables[layer].values(field))].flatMap((key) => groupOf(kind, key) ?? []);
}

const withId = (id) => findIn([...IDENTIFIED, "work_orders"], id) ?? groupOf("legs", id);

/** What follows the `#` in the address of a selection. It is empty for one that has no name. */
function fragmentOf(feature) {
  const [key, field] = feature?.layer === "streets" ? ["street", "name"] : ["id", "id"];
  return feature?.get(field) ? `${new URLSearchParams({ [key]: feature.get(field) })}` : "";
}

/** The features that have one of the design's worst figures. */
const placesOf = ({ field, value, layers }) =>
  layers.flatMap((layer) => tables[layer].where(field, value));

/** What a fragment names, if the design has it. */
function linkedBy(fragment) {
  const asked = new URLSearchParams(fragment);
  const worst = design.headline.worst.find(({ field }) => field === asked.get("worst"));
  if (worst) return placesOf(worst)[0];
  return withId(asked.get("id")) ?? groupOf("streets", asked.get("street"));
}

/** Keep the page's address on the selection. A notebook's cell has no address. */
function showLink(feature) {
  const hasAddress = ["file:", "http:", "https:"].includes(location.protocol);
  const fragment = fragmentOf(feature);
  const href = location.href.split("#")[0] + (fragment && `#${fragment}`);
  if (hasAddress) history.replaceState(null, "", href);
  Object.assign(part("link"), { href, hidden: !hasAddress || !fragment, textContent: "Copy link" });
}

async function copyLink(click) {
  click.preventDefault();
  try {
    await navigator.clipboard.writeText(part("link").href);
    part("link").textContent = "Copied";
  } catch {
    part("link").textContent = "Right-click to copy";
  }
}
