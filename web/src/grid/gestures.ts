/** Excel's keys, mouse and clipboard, on a table. */
import type { Table } from "./table";
import { choicesOf } from "./values";

export interface Commands {
  /** Returns the text for the clipboard. */
  copy: () => string;
  copyWithHeadings: () => void;
  paste: (text: string) => void;
  clear: () => void;
  fill: (direction: "down" | "right") => void;
  leave: (backwards: boolean) => void;
}

const ARROWS: Record<string, [number, number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
};
const FAR = 1e9;

/** Listens until `signal` is aborted. */
export function listen(table: Table, commands: () => Commands, signal: AbortSignal) {
  const { element, api } = table;
  const first = { capture: true, signal };
  const onCell = () => Boolean(element.querySelector(".ag-cell:focus"));
  const active = () => {
    const line = table.anchor && table.lineAt(table.anchor.row);
    return line && table.anchor && table.editing(line, table.anchor.column);
  };
  let escaped = false;
  let dragging = false;
  let tappedAgain = false;

  function actionOf(event: KeyboardEvent) {
    const { anchor, corner } = table;
    const control = (event.ctrlKey || event.metaKey) && !event.altKey;
    const [down, right] = ARROWS[event.key] ?? [];
    const leaves = escaped || (onCell() && !table.listeners.onEdits);
    if (event.key === "Tab" && leaves) return () => commands().leave(event.shiftKey);
    if (!anchor || !corner) return;
    // The grid's own Tab would open the next cell too, where typing adds to what is there.
    if (event.key === "Tab" && (event.target as Element).closest(".cell-editor")) {
      const next = { ...anchor, column: anchor.column + (event.shiftKey ? -1 : 1) };
      return () => (api.stopEditing(), table.goTo(next));
    }
    if (down !== undefined && right !== undefined) {
      const by = control ? FAR : 1;
      const from = (it: typeof anchor) => ({
        row: it.row + down * by,
        column: it.column + right * by,
      });
      if ((event.target as HTMLElement).matches("[data-typed-over]")) {
        return () => (api.stopEditing(), table.goTo(from(anchor)));
      }
      if (event.shiftKey && onCell()) {
        return () => (table.select(anchor, from(corner)), table.reveal(table.corner));
      }
    }
    if (!onCell()) return;
    const cell = active();
    switch ((control ? "Ctrl+" : "") + event.key.toLowerCase()) {
      case "Ctrl+a":
        return () => table.select({ row: 0, column: 0 }, { row: FAR, column: FAR });
      case "Ctrl+d":
        return cell && (() => commands().fill("down"));
      case "Ctrl+r":
        return cell && (() => commands().fill("right"));
      case "delete":
      case "backspace":
        return () => commands().clear();
      case " ":
        if (cell?.kind.type !== "boolean") return () => table.edit();
        return () => cell.onTyped((cell.value ?? cell.kind.default) ? "No" : "Yes");
    }
  }

  function onKey(event: KeyboardEvent) {
    const action = actionOf(event);
    if (event.key !== "Shift") escaped = event.key === "Escape";
    if (!action) return;
    event.preventDefault();
    event.stopPropagation();
    action();
  }

  function onPress(event: MouseEvent) {
    const place = table.placeAround(event.target);
    escaped = false;
    if (!place || event.button || (event.target as Element).closest(".cell-editor")) return;
    dragging = true;
    if (!event.shiftKey || !table.anchor) return table.select(place);
    event.preventDefault();
    table.select(table.anchor, place);
    table.focus();
  }

  function onDrag(event: MouseEvent) {
    const place = dragging && event.buttons === 1 && table.placeAround(event.target);
    if (!place || table.isAt(event.target, table.corner)) return;
    table.select(table.anchor, place);
    table.reveal(place);
  }

  // A second tap opens a cell, and a second click opens a list.
  function onPointer(event: PointerEvent) {
    const cell = onCell() && table.isAt(event.target, table.anchor) && active();
    tappedAgain = Boolean(cell && (event.pointerType === "touch" || choicesOf(cell.kind).length));
    if (event.shiftKey && table.placeAround(event.target)) event.stopPropagation();
  }

  function onFocus({ target }: FocusEvent) {
    const place = table.placeAround(target);
    if (place && !table.isAt(target, table.anchor)) table.select(place);
  }

  function onClipboard(event: ClipboardEvent) {
    const places = ":is(.ag-cell, .ag-header-cell, .no-rows):focus";
    if (!element.parentElement?.querySelector(places)) return;
    event.preventDefault();
    if (event.type === "paste") {
      const data = event.clipboardData;
      if (data?.types.includes("text/plain")) commands().paste(data.getData("text/plain"));
      return;
    }
    event.clipboardData?.setData("text/plain", commands().copy());
    if (event.type === "cut") commands().clear();
  }

  element.addEventListener("keydown", onKey, first);
  element.addEventListener("pointerdown", onPointer, first);
  element.addEventListener("mousedown", onPress, first);
  element.addEventListener("mouseover", onDrag, first);
  element.addEventListener("click", () => tappedAgain && onCell() && table.edit(), { signal });
  element.addEventListener("focusin", onFocus, first);
  addEventListener("mouseup", () => (dragging = false), first);
  addEventListener("pagehide", () => api.stopEditing(), first);
  document.addEventListener("visibilitychange", () => document.hidden && api.stopEditing(), first);
  for (const type of ["copy", "cut", "paste"] as const) {
    document.addEventListener(type, onClipboard, first);
  }
}
