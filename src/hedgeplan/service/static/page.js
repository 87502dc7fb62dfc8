// The page's entry point: the files that come in, the examples, the workbooks and the API key.

import { access, json } from "./api.js";
import { download } from "./documents.js";
import { button, byId, line, make, show, warnings } from "./dom.js";
import { body, draft, load } from "./draft.js";
import { showError, showFaults, showing } from "./faults.js";
import { planIn } from "./files.js";
import "./form.js";
import { retryHistory, takeHistory } from "./history.js";
import { pretty } from "./json-editor.js";
import "./own-plan.js";
import { showRecent } from "./recent.js";
import "./solve.js";

let refusedFile;

function takeAsHistory(file) {
  show("file-note");
  showing("file-note", () => takeHistory(file));
}

async function take(file, isPlan) {
  show("file-note", line(`Opening ${file.name}…`));
  refusedFile = null;
  try {
    const plan = await planIn(file, isPlan);
    if (!plan) return takeAsHistory(file);
    load(plan.text);
    byId("example").value = "";
    show("file-note", line(`Opened the plan in ${file.name}.`), warnings(plan.notices));
  } catch (error) {
    showError("file-note", error);
    if (error.status === 401) refusedFile = [file, isPlan];
    else if (error.status) byId("file-note").append(button("Read it as a sales export instead", () => takeAsHistory(file)));
  }
}

for (const id of ["history-file", "request-file"]) {
  byId(id).onclick = ({ target }) => (target.value = ""); // So that the same file can be chosen again.
  byId(id).onchange = ({ target }) => target.files[0] && take(target.files[0], id === "request-file");
}
document.ondragover = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => {
  document.body.classList.remove("dragging");
  const [file] = event.dataTransfer.files;
  if (!file) return;
  event.preventDefault();
  scrollTo(0, 0);
  take(file, false);
};

byId("example").onchange = ({ target }) => target.value && showing("file-note", async () => {
  load(pretty(await json(`v1/examples/${target.value}`)));
  show("file-note");
});
byId("starter").onclick = () => showing("file-note", () => download("v1/workbook", "plan.xlsx"));
byId("save").onclick = () => showing("save-note", async () => {
  show("save-note");
  await download("v1/workbook", `${draft.request?.name ?? "plan"}.xlsx`, { method: "POST", body: body() });
}, showFaults);

access.onRefused = () => {
  byId("access").hidden = false;
  byId("access-note").textContent = access.key ? "That key was not accepted." : "";
};
byId("access").onsubmit = (event) => {
  event.preventDefault();
  access.key = byId("key").value.trim().replace(/[^!-~]/g, "?");
  showRecent();
  if (refusedFile) take(...refusedFile);
  else retryHistory();
};

showRecent();
showing("file-note", async () => byId("example").append(...(await json("v1/examples")).map((name) => make("option", {}, name))));
