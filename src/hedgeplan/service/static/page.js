import { access, call, json, run, unfinished } from "./api.js";

const byId = (id) => document.getElementById(id);
const number = (value) => value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) < 1000 ? 2 : 0 });

// Text only ever enters the page as text nodes.
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}
const line = (text, className = "") => make("p", { className }, text);
const warnings = (result) => result.warnings.map((each) => line(each.message, "warning"));

async function showing(place, work) {
  try {
    await work();
  } catch (error) {
    const faults = error.errors?.map((each) => [each.pointer, each.detail].filter(Boolean).join(": "));
    const texts = faults?.length ? faults : [error.message];
    byId(place).replaceChildren(...texts.map((text) => line(text, "error")));
    if (faults?.some((text) => text.startsWith("/query/"))) byId("options").open = true;
  }
}

function describe(job) {
  const { stage = "waiting for a worker", done, total, gap } = job.progress ?? {};
  const count = total ? `, ${done} of ${total}` : "";
  const left = gap == null ? "" : `, gap ${(100 * gap).toFixed(2)}%`;
  return `Now: ${stage.replaceAll("_", " ")}${count}${left}…`;
}

// A link cannot carry the key, so with one the file is fetched first.
function documentLink(job, name, text) {
  const path = `v1/plans/${job.id}/${name}`;
  const link = make("a", { href: path, target: name === "report" ? "_blank" : "" }, text);
  link.onclick = (event) => {
    if (!access.key && name === "report") return;
    event.preventDefault();
    const tab = name === "report" ? window.open() : null;
    showing("outcome", async () => {
      const response = await call(path).catch((error) => {
        tab?.close();
        throw error;
      });
      const href = URL.createObjectURL(await response.blob());
      if (tab) tab.location = href;
      else make("a", { href, download: name.replace("export", `plan-${job.id.slice(0, 8)}`) }).click();
    });
  };
  return link;
}

function documents(job, reportText) {
  const links = [documentLink(job, "report", reportText)];
  if (job.result?.decision !== null) {
    links.push(documentLink(job, "export.xlsx", "Excel"), documentLink(job, "export.csv", "CSV"));
  }
  return make("span", { className: "links" }, ...links);
}

let refresh;
async function showRecent() {
  clearTimeout(refresh);
  await showing("recent", async () => {
    const { items } = await json("v1/plans?limit=10");
    byId("access").hidden = true;
    const rows = items.map((job) => {
      const when = new Date(job.created_at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
      const name = make("span", {}, job.name ?? "Plan", " ", make("span", { className: "soft" }, when));
      return make("li", {}, name, job.status === "succeeded" ? documents(job, "Report") : job.status);
    });
    byId("recent").replaceChildren(...(rows.length ? rows : [make("li", { className: "soft" }, "None yet.")]));
    if (items.some(unfinished)) refresh = setTimeout(showRecent, 2000);
  });
}

function setRequest(request) {
  const flat = (_, inner) => `{ ${inner.trim().replace(/\n\s*/g, " ")} }`;
  byId("request").value = JSON.stringify(request, null, 2)
    .replace(/\[\n([-+.,\deE\snul]*)\]/g, (_, inner) => `[${inner.trim().replace(/\n\s*/g, " ")}]`)
    .replace(/\{\n(\s*"kind"[^{}]*)\}/g, flat);
}

async function loadRequest(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]] ?? "utf-8";
  try {
    byId("request").value = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new Error(`${file.name} is not UTF-8 or UTF-16. Save it as UTF-8.`);
  }
  byId("example").selectedIndex = -1;
  byId("history-note").replaceChildren();
}

function currentRequest() {
  try {
    const request = JSON.parse(byId("request").value);
    if (Array.isArray(request.products)) return request;
  } catch (error) {
    throw new Error(`The request above is not valid JSON: ${error.message}`);
  }
  throw new Error("The request above has no list of products.");
}

// In the request's order. `rows` holds each product's place in the forecast, or -1 if it has none.
function forecastUncertainty({ correlation, correlation_matrix: matrix, ...rest }, rows) {
  if (!matrix && !rows.includes(-1)) return { ...rest, correlation };
  const between = (a, b) => (a < 0 || b < 0 ? 0 : (matrix?.[a][b] ?? correlation));
  return { ...rest, correlation_matrix: rows.map((a, i) => rows.map((b, j) => (i === j ? 1 : between(a, b)))) };
}

let historyFile;
async function fillDemand(file) {
  historyFile = file;
  const note = byId("history-note");
  const { periods, period_length = "month" } = currentRequest();
  const given = [...new FormData(byId("reading"))].filter(([, value]) => value);
  const query = new URLSearchParams([["periods", periods], ["period_length", period_length], ...given]);
  byId("solve").disabled = true;
  const { result } = await run("forecasts", `?${query}`, file, (job) => note.replaceChildren(line(describe(job))))
    .finally(() => (byId("solve").disabled = false));

  const request = currentRequest();
  const single = request.products.length === 1 && result.products.length === 1;
  const rows = request.products.map(({ id }) => (single ? 0 : result.products.findIndex((each) => each.id === id)));
  const notes = request.products.map((product, index) => {
    const found = result.products[rows[index]];
    if (!found) return line(`${product.id}: not in the file, so its demand is unchanged.`, "error");
    const { demand, persistence } = result.request_part.products[rows[index]];
    Object.assign(product, { demand, persistence });
    const next = `${number(found.demand[0].mean)} ± ${number(found.demand[0].std)}`;
    return line(`${product.id}: filled from ${found.observations} ${period_length}s of “${found.id}”. ${result.start}: ${next}.`);
  });
  if (rows.some((row) => row >= 0)) {
    const { correlation, correlation_matrix, ...own } = request.uncertainty ?? {};
    const uncertainty = { ...forecastUncertainty(result.request_part.uncertainty, rows), ...own };
    setRequest({ ...request, start: result.start, uncertainty });
  }
  if (request.scenarios?.length) notes.push(line("The request's scenarios take the place of this demand where they name a product.", "soft"));
  const unused = single ? [] : result.products.filter(({ id }) => !request.products.some((p) => p.id === id));
  if (unused.length) notes.push(line(`Not in the request: ${unused.map(({ id }) => id).join(", ")}.`, "soft"));
  const { rows_used, rows_skipped, quantity_columns, date_column, skipped } = result.reading;
  const columns = [date_column, ...quantity_columns.slice(0, 3)].filter(Boolean).join(", ");
  const which = skipped.slice(0, 5).map((each) => ` Row ${each.row}: ${each.reason}.`).join("");
  const read = `Read ${rows_used} rows (${columns}) and skipped ${rows_skipped}.${which}`;
  note.replaceChildren(...notes, line(read, "soft"), ...warnings(result));
}

function summary(request, { decision, expected_cost, expected_profit, deterministic, infeasibility, status }) {
  if (!decision) return `No plan (${status}). ${infeasibility?.message ?? ""}`;
  const steps = [];
  if (request.workforce) {
    steps.push(`Have ${number(decision.workers)} at work, hire ${number(decision.hires)} and let go ${number(decision.fires)}.`);
  }
  if (!request.workforce || request.production_timing === "before_demand") {
    const totals = decision.outcomes.map(({ products }) => products.reduce((sum, each) => sum + each.production, 0));
    const ends = new Set([Math.min, Math.max].map((pick) => number(totals.reduce((a, b) => pick(a, b)))));
    steps.push(`Make ${[...ends].join(" to ")} units this ${request.period_length ?? "period"}.`);
  }
  const profit = expected_profit == null ? "" : `, profit ${number(expected_profit)}`;
  return `${steps.join(" ")} ${deterministic ? "Cost" : "Expected cost"} ${number(expected_cost)}${profit} (${status}).`;
}

async function solve() {
  const text = byId("request").value;
  const busy = (on) => {
    byId("solve").disabled = on;
    byId("cancel").hidden = byId("progress").hidden = !on;
  };
  busy(true);
  const job = await run("plans", "", text, (job) => {
    byId("cancel").onclick = () => call(`v1/plans/${job.id}/cancel`, { method: "POST" }).catch(() => {});
    byId("outcome").replaceChildren(line(describe(job)));
  }).finally(() => {
    busy(false);
    showRecent();
  });
  const shown = [line(make("b", {}, summary(JSON.parse(text.replace(/^\ufeff+/, "")), job.result)))];
  if (job.result.bottleneck) shown.push(line(job.result.bottleneck.message));
  shown.push(line(documents(job, "Open the report")));
  byId("outcome").replaceChildren(...shown, ...warnings(job.result));
}

async function addReadingOptions() {
  const { paths } = await json("openapi.json");
  const options = paths["/v1/forecasts"].post.parameters.filter((p) => p.in === "query" && !["periods", "period_length"].includes(p.name));
  byId("reading").prepend(...options.map(({ name, description, schema }) => {
    const choices = schema.enum && ["", ...schema.enum].map((value) => make("option", { value }, value || "detect"));
    const field = choices ? make("select", { name }, ...choices) : make("input", { name, placeholder: "detect" });
    return make("label", { title: description }, name, field);
  }));
}

async function loadExample() {
  setRequest(await json(`v1/examples/${byId("example").value}`));
  byId("history-note").replaceChildren();
}

const takeRequest = (file) => showing("outcome", () => loadRequest(file));
const takeHistory = (file) => showing("history-note", () => fillDemand(file));
for (const [id, take] of [["request-file", takeRequest], ["history-file", takeHistory]]) {
  byId(id).onclick = (event) => (event.target.value = ""); // So that the same file can be chosen again.
  byId(id).onchange = (event) => event.target.files[0] && take(event.target.files[0]);
}
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  const [file] = event.dataTransfer.files;
  if (!file) return;
  event.preventDefault();
  (/\.json$/i.test(file.name) ? takeRequest : takeHistory)(file);
};
byId("reading").onsubmit = (event) => {
  event.preventDefault();
  if (historyFile) takeHistory(historyFile);
};
byId("example").onchange = () => showing("outcome", loadExample);
byId("solve").onclick = () => showing("outcome", solve);
access.onRefused = () => {
  byId("access").hidden = false;
  byId("access-note").textContent = access.key ? "That key was not accepted." : "";
};
byId("access").onsubmit = (event) => {
  event.preventDefault();
  access.key = byId("key").value.trim().replace(/[^!-~]/g, "?");
  showRecent();
};

showRecent();
showing("outcome", async () => {
  byId("example").append(...(await json("v1/examples")).map((name) => make("option", {}, name)));
  await Promise.all([loadExample(), addReadingOptions()]);
});
