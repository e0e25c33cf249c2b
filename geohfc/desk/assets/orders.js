// Between a form, which knows designs by id, and an order, which knows them by number.
import { JOBS } from "./jobs.js";
import { resultWith, results } from "./results.js";

const PAGE_ONLY = ["area_file", "is_counted", "is_modern", "other"];
const numberOf = (id) => resultWith(id)?.number ?? null;
const idOf = (number) => results.find((one) => one.number === number)?.id ?? null;
export const bare = ({ kind, ...file }) => file;

/** The part of an order that says which files to read, and how. With `kinds`, only those files. */
export function dataOf({ job, subject, values }, kinds = JOBS[job].kinds) {
  const { files: all, columns, crs, encoding, where, street_cost_field, catalog_of, is_modern } = values();
  const [files, more_files] = [{}, {}];
  for (const file of all.filter(({ kind }) => kinds.includes(kind))) {
    if (file.kind in files) (more_files[file.kind] ??= []).push(bare(file));
    else files[file.kind] = bare(file);
  }
  const start = JOBS[job].hasSubject && !is_modern ? subject : catalog_of;
  return { files, more_files, columns, crs, encoding, where, street_cost_field, catalog_of: numberOf(start) };
}

export function orderOf(place) {
  const order = { ...place.values(), ...dataOf(place) };
  for (const field of PAGE_ONLY) delete order[field];
  if (order.budgets) order.budgets = order.budgets.map(amountIn);
  if (place.job !== "design") return order;
  if (!order.area) throw new Error("Draw or upload an area first, or upload your addresses.");
  const [time_limit, seed] = [numberIn(order.time_limit, "Time limit"), numberIn(order.seed, "Seed") ?? 0];
  return { ...order, based_on: numberOf(order.based_on), time_limit, seed };
}

/** The form of a new build that gives an order. */
export function formFor({ files = {}, more_files = {}, ...order }) {
  const listed = [...Object.entries(files), ...Object.entries(more_files).flatMap(([kind, some]) => some.map((file) => [kind, file]))];
  return {
    ...JOBS.design.blank,
    ...order,
    files: listed.map(([kind, { id, name, layer, doubt }]) => ({ kind, id, name, layer, ...(doubt && { doubt }) })),
    based_on: idOf(order.based_on),
    catalog_of: idOf(order.catalog_of),
    time_limit: String(order.time_limit ?? ""),
    seed: String(order.seed || ""),
  };
}

function numberIn(text, label) {
  if (text && !Number.isFinite(Number(text))) throw new Error(`“${label}” takes a number, not “${text}”.`);
  return text ? Number(text) : null;
}

/** Thousands may be set off by commas or spaces. A point before three digits could mean either. */
function amountIn(text) {
  if (!/^(\d+|\d{1,3}([, ]\d{3})+)(\.\d{1,2})?$/.test(text.trim())) {
    throw new Error(`“Budgets” takes one amount on each line, such as 250000, not “${text}”.`);
  }
  return Number(text.replace(/[, ]/g, ""));
}
