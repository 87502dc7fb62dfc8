// A table of inputs that takes a block of cells pasted from a spreadsheet.

import { focusOn, line, make, table } from "./dom.js";
import { counted, parseNumber } from "./numbers.js";

const isText = (cell) => cell !== "" && Number.isNaN(parseNumber(cell));

// The pasted cells as [row, column, text]. Headings are dropped, and rows that bring their names go by them.
function placed(text, names, top, left) {
  let block = text.replace(/[\r\n]+$/, "").split(/\r\n?|\n/).map((row) => row.split("\t").map((cell) => cell.trim()));
  if (block.length > 1 && block[0].every((cell) => !cell || isText(cell)) && !names.includes(block[0][0])) block = block.slice(1);
  const named = block.every((row) => row.length > 1 && (names.includes(row[0]) || isText(row[0])));
  const rowOf = (row, i) => (named && !(block.length === 1 && !names.includes(row[0])) ? names.indexOf(row[0]) : top + i);
  return block.flatMap((row, i) => row.slice(named ? 1 : 0).map((cell, j) => [rowOf(row, i), left + j, cell]));
}

// Each row is its name, then its inputs.
export function grid(title, headings, rows) {
  const note = Object.assign(line("", "soft"), { role: "status" });
  const whole = make("div", {}, table(title, headings, rows), note);
  const place = (input) => {
    const top = rows.findIndex((row) => row.includes(input));
    return [top, rows[top]?.indexOf(input)];
  };
  whole.onpaste = (event) => {
    const text = event.clipboardData.getData("text/plain");
    const [top, left] = place(event.target);
    if (top < 0 || !/[\t\n]/.test(text.trim())) return;
    event.preventDefault();
    const cells = placed(text, rows.map(([name]) => name), top, left);
    const fitting = cells.filter(([row, column]) => rows[row]?.[column]);
    for (const [row, column, value] of fitting) {
      rows[row][column].value = value;
      for (const name of ["input", "change"]) rows[row][column].dispatchEvent(new Event(name));
    }
    const lost = cells.length - fitting.length;
    note.className = lost ? "error" : "soft";
    note.textContent = `Pasted ${counted(fitting.length, "cell")}.${lost ? ` Left out: ${lost} beyond the table, or in a row whose name is not here.` : ""}`;
  };
  whole.onkeydown = (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1, Enter: 1 }[event.key];
    const [top, left] = step ? place(event.target) : [-1];
    if (top < 0) return;
    event.preventDefault();
    focusOn(rows[top + step]?.[left]);
    rows[top + step]?.[left].select();
  };
  return whole;
}
