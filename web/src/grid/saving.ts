/**
 * Edits on their way to the service. They go in order, and wait in localStorage until it has them.
 *
 * Each batch is stored under a key of its own, so that two tabs never overwrite each other's.
 */
import { notifications } from "@mantine/notifications";
import { api, ApiError, body } from "../api/client";
import { refreshPlan } from "../api/queries";
import { signal } from "../api/signal";
import type { CellEdit, Value } from "./sheet";

export interface Batch {
  id: string;
  /** The plan's. */
  name: string;
  edits: CellEdit[];
  /** Whose forecast they adjust, if they were typed under the chart of demand. */
  scope?: { product?: string; family?: string };
  /** For each edit, what someone else has put in its cell. The planner has to choose. */
  theirs?: Value[];
  /** Why the service would not take it. */
  refusal?: string;
  /** When it did. It is laid over any sheet that was asked for before then. */
  savedAt?: number;
}

const PREFIX = "hedgeplan.edits.";
const FORMAT = 1;
const AT_ONCE = 20_000;
const RETRY_MS = 2000;
const REMEMBERED_MS = 600_000;

export const batches = signal<Batch[]>([]);
/** Counts the adjustments that the service would not take. */
export const refusedAdjustments = signal(0);
const sending = new Map<string, Promise<void>>();
/** Those that localStorage had no room for. */
const unstored = new Set<string>();
let serial = 0;

export const isStuck = (batch: Batch) => Boolean(batch.theirs ?? batch.refusal);
const waitingIn = (all: Batch[], name: string) =>
  all.filter((batch) => batch.name === name && !batch.savedAt && !isStuck(batch));

function keep(batch: Omit<Batch, "id">) {
  const order = String(serial++).padStart(9, "0");
  const id = `${PREFIX}${Date.now()}.${order}.${Math.random().toString(36).slice(2)}`;
  try {
    localStorage.setItem(id, JSON.stringify({ format: FORMAT, ...batch }));
  } catch {
    unstored.add(id);
  }
  batches.set([...batches.get(), { ...batch, id }]);
}

function forget(gone: Batch[], saved: Batch[] = []) {
  for (const { id } of gone) if (!unstored.delete(id)) localStorage.removeItem(id);
  const stays = (it: Batch) =>
    !gone.includes(it) && performance.now() - (it.savedAt ?? Infinity) < REMEMBERED_MS;
  const rest = batches.get().filter(stays);
  batches.set([...rest.filter((it) => it.savedAt), ...saved, ...rest.filter((it) => !it.savedAt)]);
}

const cellOf = (edit: CellEdit) => JSON.stringify([edit.sheet, edit.row, edit.column]);

async function post(name: string, sent: Batch[]) {
  const edits = sent.flatMap((batch) => batch.edits);
  const [params, scope] = [{ path: { name } }, sent[0]?.scope];
  if (scope) {
    await api.POST("/v1/templates/{name}/demand/edits", { params, body: { ...scope, edits } });
    return forget(sent);
  }
  const answer = await body(api.POST("/v1/templates/{name}/edits", { params, body: { edits } }));
  // Of several edits to one cell, the last is what the planner wants.
  const clashes = new Map(answer.conflicts.map((each) => [cellOf(each.edit), each]));
  const taken = edits.filter((edit) => !clashes.has(cellOf(edit)));
  forget(sent, [{ id: "", name, edits: taken, savedAt: performance.now() }]);
  if (clashes.size) {
    const open = [...clashes.values()];
    keep({ name, edits: open.map((each) => each.edit), theirs: open.map((each) => each.now) });
    const message = "Someone else changed the same cell. Choose under its sheet which to keep.";
    notifications.show({ color: "orange", message });
  }
  for (const message of answer.notes) notifications.show({ message, autoClose: false });
}

async function drain(name: string) {
  let singly = false;
  for (;;) {
    // What has left localStorage, another tab has sent.
    const left = (it: Batch) => !unstored.has(it.id) && localStorage.getItem(it.id) === null;
    forget(waitingIn(batches.get(), name).filter(left));
    let size = 0;
    const sent = waitingIn(batches.get(), name).filter((batch, at) => {
      size += batch.scope ? Infinity : batch.edits.length; // An adjustment goes alone.
      return (size <= AT_ONCE && !singly) || at === 0;
    });
    if (!sent.length) break;
    try {
      await post(name, sent);
    } catch (error) {
      if (!(error instanceof ApiError) || error.passing) {
        await new Promise((resume) => setTimeout(resume, RETRY_MS));
      } else if (sent.length > 1) {
        singly = true; // So that one bad batch does not hold up the others.
      } else {
        forget(sent);
        if (sent[0]?.scope) refusedAdjustments.set(refusedAdjustments.get() + 1);
        else keep({ name, edits: sent.flatMap((batch) => batch.edits), refusal: error.message });
        notifications.show({
          color: "red",
          title: "An edit was not saved",
          message: error.message,
        });
      }
    }
  }
  sending.delete(name);
  void refreshPlan(name);
}

function send(name: string) {
  if (!sending.has(name)) sending.set(name, Promise.resolve(name).then(drain));
}

/** They show at once in the plan's sheets. */
export function saveEdits(name: string, edits: CellEdit[], scope?: Batch["scope"]) {
  for (let from = 0; from < edits.length; from += AT_ONCE) {
    keep({ name, scope, edits: edits.slice(from, from + AT_ONCE) });
    send(name);
  }
}

/** Once no edit is on its way. Those that wait for the planner's choice do not hold it up. */
export const whenSaved = (name: string): Promise<void> => sending.get(name) ?? Promise.resolve();

/** Ends the wait of a batch that is stuck: `again` is sent, and `undecided` (indices) waits on. */
export function settle(batch: Batch, again: CellEdit[], undecided: number[] = []) {
  forget([batch]);
  if (undecided.length) {
    const edits = undecided.flatMap((at) => batch.edits[at] ?? []);
    keep({ name: batch.name, edits, theirs: undecided.map((at) => batch.theirs?.[at] ?? null) });
  }
  saveEdits(batch.name, again);
}

/** How many edits are on their way, and how many wait for the planner's choice. */
export function useSaving(name: string) {
  const all = batches.useValue();
  const count = (some: Batch[]) => some.reduce((sum, batch) => sum + batch.edits.length, 0);
  const waiting = count(waitingIn(all, name));
  const conflicts = count(all.filter((batch) => batch.name === name && isStuck(batch)));
  return { saving: waiting > 0, waiting, conflicts };
}

function stored(id: string): Batch[] {
  try {
    const batch = JSON.parse(localStorage.getItem(id) ?? "") as Batch & { format: number };
    return batch.format === FORMAT ? [{ ...batch, id }] : [];
  } catch {
    return [];
  }
}

const ids = Object.keys(localStorage).filter((id) => id.startsWith(PREFIX));
batches.set(ids.sort().flatMap(stored));
for (const { name } of batches.get()) send(name);
addEventListener("beforeunload", (event) => unstored.size && event.preventDefault());
