/** How a pasted block is laid out: where its headings are, and its names. */
import { columnFinder, isPeriod, nameFinder } from "./matching";
import { kindOf, type Area, type Sheet } from "./sheet";
import { figure, isBlank, isFigure, valueOf } from "./values";

export type Block = string[][];

export interface Layout {
  /** Under the headings, and turned if the names ran across. */
  lines: Block;
  headings: string[] | null;
  /** For each heading, the index of its column in the sheet. */
  columns: (number | undefined)[];
  /** For each of the sheet's keys, the block's column that has it. */
  names: (number | undefined)[];
  /** Whether the names could as well be figures. */
  doubtful: boolean;
  /** How many of its headings and names the sheet has. */
  score: number;
}

/** Tab-separated text as spreadsheets write it. An empty line is a row, and keeps its place. */
export function blockOf(text: string): Block {
  const body = text
    .replace(/^\uFEFF/, "")
    .replace(/\r\n?/g, "\n")
    .replace(/\n$/, "");
  const cell = /(?:"((?:[^"]|"")*)"|([^\t\n]*))(\t|\n|$)/y;
  const block: Block = [[]];
  for (;;) {
    const [, quoted, bare, end] = cell.exec(body) ?? [];
    block
      .at(-1)
      ?.push((quoted?.replaceAll('""', '"') ?? bare ?? "").replace(/^'(?=\s*[=+\-@])/, ""));
    if (!end) return block;
    if (end === "\n") block.push([]);
  }
}

export const widthOf = (block: Block) => block.reduce((most, it) => Math.max(most, it.length), 0);

export const columnOf = (block: Block, at: number) => block.map((line) => line[at] ?? "");

const turned = (block: Block) =>
  Array.from({ length: widthOf(block) }, (_, at) => columnOf(block, at));

export const isWord = (text: string) =>
  !isBlank(text) && !text.trim().startsWith("#") && figure(text) === undefined;

const count = (found: unknown[]) => found.filter((it) => it !== undefined).length;

/** The names that each key has, or may have. */
export const nameFinders = (sheet: Sheet) =>
  sheet.keys.map((_, at) =>
    nameFinder([...sheet.rows.map((row) => row.key[at] ?? ""), ...(sheet.key_choices?.[at] ?? [])]),
  );

/** Whether the block's column `at` would be at home where its position puts it. */
function suits(sheet: Sheet, area: Area, at: number, texts: string[]) {
  const column = sheet.columns[area.left - sheet.keys.length + at];
  if (!column) return false;
  const fits = texts.filter((text, down) => {
    const kind = kindOf(area.rows[area.top + down] ?? {}, column);
    return isWord(text) && valueOf(text, kind) !== undefined;
  });
  return fits.length > 0 && fits.length * 2 >= texts.filter(isWord).length;
}

function headingsIn(sheet: Sheet, block: Block) {
  const findColumns = columnFinder(sheet.columns);
  const findKeys = columnFinder(sheet.keys.map((label) => ({ id: label, label, spellings: [] })));
  // A report may have a title above its headings.
  const titles = widthOf(block) > 1 ? block.findIndex((it) => it.filter(Boolean).length > 1) : 0;
  for (const at of new Set([0, titles > 0 && titles < 5 ? titles : 0].reverse())) {
    const headings = block[at] ?? [];
    const [columns, keys] = [findColumns(headings), findKeys(headings)];
    const corner = keys[0] !== undefined || !headings[0];
    // Periods without dates are headed 1, 2, 3, which only a corner tells from figures.
    const numbered = corner && count(columns) > 1 && count(columns) >= headings.length - 1;
    const isHeading = (text: string, i: number) =>
      (columns[i] ?? keys[i]) !== undefined &&
      (isWord(text) || numbered || /^\d\d\D?\d{4}$|^\d{6}$/.test(text));
    const figures = headings.filter((it, i) => !isBlank(it) && !isWord(it) && !isHeading(it, i));
    const known = headings.filter(isHeading).length;
    if (known > figures.length && at + 1 < block.length) return { at, headings, columns, keys };
  }
  return null;
}

/** Headings that the sheet does not have still show as words above figures. */
function strangeHeadings(block: Block, area: Area) {
  const [headings = [], ...lines] = block;
  // One word may be a note in a figure's place, and keeps that place if there is room.
  const lone = new Set(headings).size === 1 && !headings.some(isPeriod);
  if (lone && area.top + block.length <= area.rows.length) return null;
  const above = headings.filter((text, at) => {
    const below = columnOf(lines, at).filter((it) => !isBlank(it));
    return isWord(text) && below.filter(isWord).length * 2 < below.length;
  });
  const allWords = headings.every((text) => !text || isWord(text));
  return allWords && above.length ? { at: 0, headings, columns: [], keys: [] } : null;
}

/** Whole numbers that look more like item numbers than like quantities. */
function likeItemNumbers(texts: string[], sheet: Sheet) {
  const lengths = new Set(sheet.rows.map((row) => /^\d{4,}$/.exec(row.key[0] ?? "")?.[0].length));
  const distinct = new Set(texts).size === texts.length;
  const alike = texts.length > 1 && texts.every((it) => it.length === texts[0]?.length);
  const odd = (it: string) =>
    /^0\d/.test(it) || lengths.has(it.length) || (alike && it.length > 4 && !it.endsWith("00"));
  return distinct && texts.every((it) => /^\d+$/.test(it)) && texts.some(odd);
}

function layoutOf(sheet: Sheet, area: Area, block: Block, finders: ReturnType<typeof nameFinders>) {
  const named = finders.some((find) => count(find((block[0] ?? []).filter(isWord))));
  const head = headingsIn(sheet, block) ?? (named ? null : strangeHeadings(block, area));
  const lines = head ? block.slice(head.at + 1) : block;
  const width = widthOf(block);
  const onNames = area.left < sheet.keys.length;
  const free = turned(lines)
    .map((texts, at) => ({
      at,
      all: texts,
      texts: texts.map((it) => it.trim()).filter((it) => !isBlank(it)),
    }))
    .filter(({ at, texts }) => texts.length && head?.columns[at] === undefined)
    .filter(({ at }) => !isPeriod(head?.headings[at] ?? ""));
  const layout: Layout = {
    lines,
    headings: head?.headings ?? null,
    columns: head?.columns ?? [],
    names: sheet.keys.map(() => undefined),
    doubtful: false,
    score: count(head?.columns ?? []),
  };
  finders.forEach((find, key) => {
    const options = free
      .filter(({ at }) => !layout.names.includes(at) && (head?.keys[at] ?? key) === key)
      .map(({ at, texts, all }) => {
        const found = find(texts);
        const hits = count(found);
        const told = head ? head.keys[at] === key : onNames && area.left + at === key;
        const words = texts.some(isWord);
        const leads = at === count(layout.names) && width > 1;
        const home = !head && suits(sheet, area, at, all);
        const long = found.every((name) => name && name.length > 3) && width > 1;
        const likely = words
          ? hits > 0
            ? !home || (width > 1 && at === 0)
            : leads && !home && key === 0 && texts.filter(isWord).length * 2 > texts.length
          : leads
            ? hits > 0 || (key === 0 && (Boolean(head) || likeItemNumbers(texts, sheet)))
            : hits * 2 > texts.length && (Boolean(head) || found.some((it) => it && it.length > 2));
        const doubtful = !told && (words ? home : !(hits && (head || long)));
        return { at, hits, told, likely, doubtful };
      })
      .filter((it) => it.told || it.likely);
    const [best] = options.sort(
      (a, b) =>
        +(b.told && b.hits > 0) - +(a.told && a.hits > 0) || b.hits - a.hits || +b.told - +a.told,
    );
    if (!best) return;
    layout.names[key] = best.at;
    layout.score += best.doubtful ? best.hits / 1e6 : best.hits;
    layout.doubtful ||= best.doubtful;
  });
  return layout;
}

/** The block as it stands or turned, whichever way the sheet knows more of it. */
export function understood(sheet: Sheet, area: Area, block: Block): Layout {
  const finders = nameFinders(sheet);
  const upright = layoutOf(sheet, area, block, finders);
  const across = layoutOf(sheet, { ...area, left: sheet.keys.length }, turned(block), finders);
  const first = sheet.columns[area.left - sheet.keys.length];
  const thin = block.length === 1 || widthOf(block) === 1;
  // A single row or column of words, into cells for words, is just that even if they are names.
  if (thin && !across.headings && first && !isFigure(first)) return upright;
  if (widthOf(block) === 1 && !isWord(block[0]?.[0] ?? "")) return upright;
  return across.score >= 1 && across.score > upright.score ? across : upright;
}
