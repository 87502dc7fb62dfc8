// The list of recent plans.

import { json, unfinished } from "./api.js";
import { documents } from "./documents.js";
import { byId, make, show } from "./dom.js";
import { showing } from "./faults.js";

let refresh;
export async function showRecent() {
  clearTimeout(refresh);
  await showing("recent", async () => {
    const { items } = await json("v1/plans?limit=10");
    byId("access").hidden = true;
    const rows = items.map((job) => {
      const when = new Date(job.created_at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
      const name = make("span", {}, job.name ?? "Plan", " ", make("span", { className: "soft" }, when));
      return make("li", {}, name, job.status === "succeeded" ? documents(job, "Report") : job.status);
    });
    show("recent", rows.length ? rows : make("li", { className: "soft" }, "None yet."));
    if (items.some(unfinished)) refresh = setTimeout(showRecent, 2000);
  });
}
