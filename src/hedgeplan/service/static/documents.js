// Links to a plan's report, exports and workbook. A link cannot carry the key, so the file is fetched first.

import { access, call } from "./api.js";
import { line, make } from "./dom.js";

const ENDINGS = { "export.xlsx": ".xlsx", "export.csv": ".csv", workbook: "-inputs.xlsx" };

export async function download(path, name, options) {
  const href = URL.createObjectURL(await (await call(path, options)).blob());
  make("a", { href, download: name }).click();
}

async function openInTab(path) {
  const tab = window.open();
  try {
    tab.location = URL.createObjectURL(await (await call(path)).blob());
  } catch (error) {
    tab?.close();
    throw error;
  }
}

function documentLink(job, name, text) {
  const path = `v1/plans/${job.id}/${name}`;
  const link = make("a", { href: path, target: name === "report" ? "_blank" : "" }, text);
  link.onclick = (event) => {
    if (!access.key && name === "report") return;
    event.preventDefault();
    const done = name === "report" ? openInTab(path) : download(path, `plan-${job.id.slice(0, 8)}${ENDINGS[name]}`);
    link.parentElement.querySelector(".error")?.remove();
    done.catch((error) => link.parentElement.append(Object.assign(line(error.message, "error"), { role: "alert" })));
  };
  return link;
}

export function documents(job, reportText) {
  const exports = job.result?.decision !== null && [documentLink(job, "export.xlsx", "Excel"), documentLink(job, "export.csv", "CSV")];
  return make("span", { className: "links" }, documentLink(job, "report", reportText), exports, documentLink(job, "workbook", "Inputs"));
}
