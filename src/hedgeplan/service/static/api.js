// The service's API. The key is kept for this tab only.

export const access = {
  get key() { return sessionStorage.getItem("key"); },
  set key(value) { sessionStorage.setItem("key", value); },
  onRefused() {},
};

class Refusal extends Error {
  constructor(status, problem) {
    super(problem.detail);
    this.status = status;
    this.errors = problem.errors ?? [];
  }
}

export async function call(path, options = {}) {
  const headers = access.key ? { Authorization: `Bearer ${access.key}` } : {};
  let response;
  try {
    response = await fetch(path, { ...options, headers });
  } catch {
    throw new Refusal(503, { detail: "The service cannot be reached." });
  }
  if (response.ok) return response;
  if (response.status === 401) access.onRefused();
  const fallback = { detail: `The service answered ${response.status}.` };
  throw new Refusal(response.status, await response.json().catch(() => fallback));
}

export const json = async (path, options) => (await call(path, options)).json();
export const unfinished = (job) => job.status === "queued" || job.status === "running";

// Posts a job and polls it to its end. An outage in between is waited out.
export async function run(collection, query, body, watch) {
  let job = await json(`v1/${collection}${query}`, { method: "POST", body });
  for (let pause = 100; unfinished(job); pause = Math.min(1.2 * pause, 500)) {
    watch(job);
    await new Promise((resolve) => setTimeout(resolve, pause));
    job = await json(`v1/${collection}/${job.id}`).catch((error) => {
      if (error.status < 500) throw error;
      return job;
    });
  }
  if (job.status === "succeeded") return job;
  throw new Error(job.error?.message ?? "The job was canceled.");
}

export function progressOf(job) {
  const { stage = "waiting for a worker", done, total, gap } = job.progress ?? {};
  const count = total ? `, ${done} of ${total}` : "";
  const left = gap == null ? "" : `, gap to the best possible plan ${(100 * gap).toFixed(2)}%`;
  return `Now: ${stage.replaceAll("_", " ")}${count}${left}…`;
}
