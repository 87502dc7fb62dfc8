// Telling a saved plan from a sales export.

import { json } from "./api.js";
import { pretty } from "./json-editor.js";

async function jsonText(file, [first]) {
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[first] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(await file.arrayBuffer());
  } catch {
    throw new Error(`${file.name} is not UTF-8 or UTF-16. Save it as UTF-8.`);
  }
}

// A workbook that lacks a planning sheet is a sales export, unless it has several of the others.
function isFaultyPlan({ status, message }) {
  const sheets = /has no sheet '.*?'; it has (.*)/.exec(message)?.[1];
  if (sheets) return ["Start here", "Plan", "Products", "Demand", "Workforce"].filter((name) => sheets.includes(`'${name}'`)).length > 2;
  return status === 422;
}

async function workbook(file) {
  const options = { method: "POST", body: file };
  const text = pretty(await json("v1/workbook/request", options));
  // Only the check tells of cells that were not read, and of placeholders. Solving shows its faults.
  const { warnings } = await json("v1/plans/validate", options).catch(() => ({ warnings: [] }));
  return { text, notices: warnings.filter(({ code }) => /cell|placeholder/.test(code)) };
}

// The plan in a file. Null for a sales export, unless the user has said that it is a plan.
export async function planIn(file, isPlan) {
  const start = new Uint8Array(await file.slice(0, 2).arrayBuffer());
  if (String.fromCharCode(...start) !== "PK") {
    return isPlan || /\.json$/i.test(file.name) ? { text: await jsonText(file, start), notices: [] } : null;
  }
  return workbook(file).catch((error) => {
    if (isPlan || error.status === 401 || isFaultyPlan(error)) throw error;
    return null;
  });
}
