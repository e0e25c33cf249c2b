// The jobs that a planner comes to do, and the blank form of each.
const TERMS = { files: [], columns: {}, crs: "", settings: [], extras: false };
const HOMES = { ...TERMS, houses: [], use_map: true };
const NEW_BUILD = {
  ...TERMS, area: null, area_file: null, name: "", headend: null, avoid: [], corrections: [], is_counted: false, pins: [],
  where: [], encoding: "", street_cost_field: "", based_on: null, catalog_of: null,
  build: "all", method: "auto", time_limit: "", seed: "", units: "metric",
};

/** A job that `hasSubject` works on a design or a plant. `kinds` are the files that it takes. */
export const JOBS = {
  design: {
    title: "New build", verb: "Design", blank: NEW_BUILD,
    purpose: "Draw an area and press Design. All else is optional.",
    kinds: ["addresses", "streets", "poles", "lots", "existing", "buildings", "avoid", "prices", "catalog"],
  },
  import: {
    title: "Import a plant", verb: "Import", blank: { ...TERMS, mapping: null, use_map: true, units: "metric" },
    purpose: "Read a plant from your GIS, to check, upgrade or extend it. Upload a GeoPackage, or a zip of shapefiles or of a geodatabase.",
    kinds: ["plant", "addresses", "catalog", "prices", "mapping"],
  },
  upgrade: {
    title: "Upgrade", verb: "Upgrade", hasSubject: true, blank: { ...HOMES, onus: [], is_modern: false },
    purpose: "Find the least-cost work that brings a standing plant to a new band or new rules.",
    kinds: ["addresses", "prices", "catalog"],
  },
  quote: {
    title: "Quote", verb: "Quote", hasSubject: true, blank: HOMES, tool: "House",
    purpose: "Price the connection of each house alone, from the plant as it is.",
    kinds: ["addresses"],
  },
  revise: {
    title: "Revise", verb: "Revise", hasSubject: true, blank: { ...HOMES, onus: [], avoid: [], forbids: "" },
    purpose: "Change a job that is under way. What is built stays, and so does most of the plan.",
    kinds: ["addresses", "avoid", "prices"],
  },
  appraise: {
    title: "Business case", verb: "Work out the business case", hasSubject: true, blank: { ...TERMS, budgets: [] },
    purpose: "See whether a design pays, which homes are worth passing, and what to build first.",
    kinds: ["prices"],
  },
  compare: {
    title: "Compare", verb: "Map the differences", hasSubject: true, blank: { files: [], settings: [], other: null },
    purpose: "Set two designs side by side.",
    kinds: [],
  },
};
