// What differs between two requests, in the form's words.

import { labelOf } from "./labels.js";
import { DEFAULTS, isObject, same } from "./sameness.js";

const LISTS = ["products", "resources", "crews", "routes", "suppliers"];
const SUMMED_UP = { own_plan: "Your own plan", uncertainty: "Uncertainty settings", workforce: "Workforce" };

// Undefined if no single figure or word stands for the value.
function plain(value) {
  if (value == null) return "none";
  if (Array.isArray(value)) return value.length === 1 ? plain(value[0]?.value ?? value[0]) : undefined;
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number") return value.toLocaleString("en", { maximumFractionDigits: 6 });
  return isObject(value) ? undefined : String(value).replace(/^(before|after)_demand$/, "$1 demand");
}

function* fieldChanges(owner, before, after) {
  for (const field of new Set([...Object.keys(before), ...Object.keys(after)])) {
    const [old, now] = [before, after].map((each) => each[field] ?? DEFAULTS[field]);
    if (same(old, now) || field === "placeholders") continue;
    const name = `${owner}${labelOf(field)}`;
    if (["uses", "components"].includes(field) && isObject(old ?? now)) yield* fieldChanges(`${owner}use of `, old ?? {}, now ?? {});
    else if (field === "solver") yield* fieldChanges("", old ?? {}, now ?? {});
    else if (LISTS.includes(field) && Array.isArray(old ?? now)) yield* listChanges(owner, old ?? [], now ?? []);
    else if (field === "workforce" && old && now) yield* fieldChanges("Workforce: ", old, now);
    else if (!owner && field in SUMMED_UP) yield `${SUMMED_UP[field]} ${!old ? "added" : !now ? "removed" : "changed"}`;
    else if (isObject(old) && isObject(now)) yield* fieldChanges(`${name}, `, old, now);
    else if (field === "demand" && old && now && same(old.slice(0, now.length), now.slice(0, old.length)) && old.length > 1) continue;
    else yield plain(old) && plain(now) ? `${name} ${plain(old)} → ${plain(now)}` : `${name} changed`;
  }
}

function* listChanges(owner, before, after) {
  const earlier = new Map(before.map((each) => [each.id, each]));
  for (const each of after) {
    if (earlier.has(each.id)) yield* fieldChanges(`${owner}${each.id}: `, earlier.get(each.id), each);
    else yield `${owner}${each.id} added`;
    earlier.delete(each.id);
  }
  for (const id of earlier.keys()) yield `${owner}${id} removed`;
}

export const changes = (before, after) => [...fieldChanges("", before, after)];
