/** Calls to the service: its address, the key, and errors in its own words. */
import createClient from "openapi-fetch";
import { signal } from "./signal";
import type { components, paths } from "./schema";

export type Schemas = components["schemas"];

const KEY = "hedgeplan.key";
const base = new URL(".", document.baseURI).href.replace(/\/$/, "");

/** Why the service cannot be used just now, or null. */
export const outage = signal<string | null>(null);
export const keyNeeded = signal(false);

export class ApiError extends Error {
  /** The status is 0 if nothing answered. */
  constructor(
    readonly status: number,
    readonly problem: Partial<Schemas["ProblemDetails"]>,
  ) {
    super(problem.detail ?? `The service answered with status ${status}.`);
  }

  /** Whether the same call may work later. */
  get passing() {
    return [0, 401, 429, 502, 503, 504].includes(this.status);
  }
}

export const hasKey = () => sessionStorage.getItem(KEY) !== null;

export function setKey(key: string) {
  sessionStorage.setItem(KEY, key);
  keyNeeded.set(false);
}

async function send(request: Request): Promise<Response> {
  const key = sessionStorage.getItem(KEY);
  if (key) request.headers.set("Authorization", `Bearer ${key}`);
  let response;
  try {
    response = await fetch(request);
  } catch (error) {
    if (request.signal.aborted) throw error;
    const detail = "Hedgeplan does not answer.";
    outage.set(detail);
    throw new ApiError(0, { detail });
  }
  if (response.ok) {
    outage.set(null);
    return response;
  }
  const problem = (await response.json().catch(() => ({}))) as Schemas["ProblemDetails"];
  const error = new ApiError(response.status, problem);
  outage.set(response.status >= 502 ? error.message : null);
  if (response.status === 401 && key === sessionStorage.getItem(KEY)) keyNeeded.set(true);
  throw error;
}

/** Every call throws an ApiError unless it succeeds. */
export const api = createClient<paths>({ baseUrl: base, fetch: send });

/** The body of an answer: `await body(api.GET(...))`. */
export async function body<T>(call: Promise<{ data?: T }>): Promise<T> {
  return (await call).data as T;
}

/** Spread into a call whose body is a file. */
export const asFile = (file: Blob) => ({ body: file as never, bodySerializer: () => file });

/** Saves what a path under the service answers with. A plain link could not carry the key. */
export async function download(path: string, name: string) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await (await send(new Request(base + path))).blob());
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
