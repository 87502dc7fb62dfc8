import type { ICellEditorComp, ICellEditorParams } from "ag-grid-community";
import type { Kind, Value } from "./sheet";
import { choicesOf, exact } from "./values";

export interface Editing {
  label: string;
  value: Value;
  kind: Kind;
  onTyped: (text: string) => void;
}

/**
 * Hands over what was typed however it closes, unless by Escape. The grid's own editors would drop
 * it when their row goes, or the page.
 */
export class CellEditor implements ICellEditorComp {
  private box = document.createElement("div");
  private field!: HTMLInputElement | HTMLSelectElement;
  private onTyped!: Editing["onTyped"];
  private touched = false;

  init({ label, value, kind, onTyped, eventKey, api }: ICellEditorParams & Editing) {
    const typed = eventKey?.length === 1 ? eventKey : null;
    const choices = choicesOf(kind);
    const text = typed ?? exact(value, kind);
    if (choices.length && !typed) {
      this.field = document.createElement("select");
      this.field.append(...[...new Set(["", ...choices, text])].map((it) => new Option(it, it)));
    } else {
      this.field = document.createElement("input");
      this.field.autocomplete = "off";
    }
    this.field.value = text;
    this.field.ariaLabel = label;
    // As in Excel, arrows leave a cell that was typed over, and move the caret after F2.
    if (typed) this.field.dataset.typedOver = "";
    this.touched = Boolean(typed);
    this.onTyped = onTyped;
    this.field.oninput = () => (this.touched = true);
    this.field.onchange = () => this.field instanceof HTMLSelectElement && this.destroy();
    this.box.onkeydown = (event) => {
      if (event.key !== "Escape") return;
      this.touched = false;
      api.stopEditing(true);
    };
    this.box.className = "cell-editor";
    this.box.append(this.field);
  }

  getGui = () => this.box;
  getValue = () => null;
  isCancelAfterEnd = () => true;
  refresh = () => true;
  focusIn = () => this.field.focus();

  afterGuiAttached() {
    this.field.focus();
    if (this.field instanceof HTMLSelectElement && navigator.userActivation.isActive) {
      (this.field as Partial<HTMLSelectElement>).showPicker?.();
    }
  }

  destroy() {
    if (!this.touched) return;
    this.touched = false;
    this.onTyped(this.field.value);
  }
}
