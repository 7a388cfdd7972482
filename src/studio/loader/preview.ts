// What the start of a file looks like. The server reads the file itself, by the rules of docs/files.md.

import { formatValue } from "../format";
import { type Json, parseJson } from "../json";

export interface Sample {
  text: string;
  /** The text is all of the file, so its last line is whole. */
  complete: boolean;
}

export interface Format {
  /** As the option SEPARATOR takes it, or "json" for JSON Lines. */
  separator: string;
  header: boolean;
}

export interface Preview {
  /** Their names, or "" where the file gives none. */
  columns: string[];
  rows: string[][];
}

const SAMPLE_BYTES = 256 * 1024;
const MOST_ROWS = 100;
const MOST_COLUMNS = 500;

export const SEPARATORS = [
  { value: ",", label: "Comma" },
  { value: "\t", label: "Tab" },
  { value: ";", label: "Semicolon" },
  { value: "|", label: "Bar" },
  { value: "blank", label: "Blanks" },
];

async function firstBytes(file: Blob): Promise<Uint8Array> {
  const start = new Uint8Array(await file.slice(0, SAMPLE_BYTES).arrayBuffer());
  if (start[0] !== 0x1f || start[1] !== 0x8b) return start;

  const reader = file.stream().pipeThrough(new DecompressionStream("gzip")).getReader();
  const bytes = new Uint8Array(SAMPLE_BYTES);
  let length = 0;
  try {
    for (let part = await reader.read(); !part.done && length < SAMPLE_BYTES; part = await reader.read()) {
      const wanted = part.value.subarray(0, SAMPLE_BYTES - length);
      bytes.set(wanted, length);
      length += wanted.length;
    }
    await reader.cancel();
  } catch {
    // Browsers stop at a second member, which the server reads.
    if (length === 0) throw new Error("This gzip file is damaged.");
  }
  return bytes.subarray(0, length);
}

function decode(bytes: Uint8Array, encoding: string): string {
  const mark = { 0xfffe: "utf-16le", 0xfeff: "utf-16be", 0xefbb: "utf-8" }[bytes[0] * 256 + bytes[1]];

  try {
    return new TextDecoder(mark ?? (encoding || "utf-8"), { fatal: !mark && !encoding }).decode(bytes, { stream: true });
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** Reads only the start, whatever the file's size. */
export async function readSample(file: Blob, encoding = ""): Promise<Sample> {
  const bytes = await firstBytes(file);
  const text = decode(bytes, encoding);

  if (text.includes("\0")) throw new Error("This is not a text file. Unpack an archive, or save a workbook as CSV.");
  if (text.trim() === "") throw new Error("This file is empty.");
  return { text, complete: bytes.length < SAMPLE_BYTES };
}

function splitRows({ text, complete }: Sample, separator: string): string[][] {
  const between = separator === "blank" ? "[ \\t]+" : `[${separator}]`;
  const end = `${between}|\\r\\n?|\\n|$`;
  // Quotes count only where they enclose a whole field.
  const field = new RegExp(`(?:"([^"]*(?:""[^"]*)*)"|([^]*?))(${end})`, "y");
  const data = text.replace(/^(sep=.[\r\n]+)?([#%]([ #%].*)?[\r\n]+)*/, "");
  const rows: string[][] = [];

  for (let row: string[] = []; rows.length <= MOST_ROWS; ) {
    const [, quoted, bare, after] = field.exec(data)!;
    const endsLine = /^[\r\n]?\n?$/.test(after);

    if (separator !== "blank" || bare !== "") row.push(bare ?? quoted.replaceAll('""', '"'));
    if (!endsLine) continue;
    if (row.some((value) => value !== "") && (after !== "" || complete || rows.length === 0)) rows.push(row);
    if (after === "") break;
    row = [];
  }
  return rows;
}

function jsonLines({ text }: Sample): Map<string, Json>[] {
  return text.split("\n", MOST_ROWS).flatMap((line) => {
    try {
      return line.trimStart().startsWith("{") ? [new Map(Object.entries(parseJson(line)!))] : [];
    } catch {
      return [];
    }
  });
}

/** The share of the rows that have the commonest number of fields, if most rows have several. */
function regularity(rows: string[][]): number {
  const widths = rows.map((row) => row.length).filter((width) => width > 1);
  if (2 * widths.length <= rows.length) return 0;
  return Math.max(...widths.map((width) => widths.filter((other) => other === width).length / rows.length));
}

/** A header has distinct names, of which none is a number or a date, or comes again below. */
function hasHeader([first, ...rest]: string[][]): boolean {
  const isValue = (text: string) => /^\s*[-+]?[.\d][\d\s.,:/eETZ+-]*$|^(true|false)$/i.test(text);

  if (!first || first.some(isValue) || new Set(first).size < first.length) return false;
  if (first.some((name, i) => rest.some((row) => name !== "" && row[i] === name))) return false;
  return rest.some((row) => row.some(isValue)) || first.every((name) => /^\s*[\p{L}_][\p{L}_ .-]*\d?$/u.test(name));
}

export function guessFormat(sample: Sample): Format {
  if (sample.text.trimStart().startsWith("{") && jsonLines(sample).length > 0) return { separator: "json", header: false };

  const named = /^sep=([,;|\t])[\r\n]/.exec(sample.text)?.[1];
  const scored = SEPARATORS.map(({ value }) => {
    const rows = splitRows(sample, value);
    // Blanks and commas are common within fields, so they give way to a separator that does as well.
    const handicap = { blank: 0.5, ",": 0.01 }[value] ?? 0;
    const score = value === named ? 2 : regularity(rows) * (1 - handicap);
    return { separator: value, header: hasHeader(rows), score };
  });
  const { separator, header } = scored.reduce((best, next) => (next.score > best.score ? next : best));
  return { separator, header };
}

export function preview(sample: Sample, { separator, header }: Format): Preview {
  if (separator === "json") {
    const objects = jsonLines(sample);
    const columns = [...new Set(objects.flatMap((object) => [...object.keys()]))].slice(0, MOST_COLUMNS);
    return { columns, rows: objects.map((object) => columns.map((key) => formatValue(object.get(key) ?? ""))) };
  }
  const rows = splitRows(sample, separator);
  const names = header ? rows.shift()?.map((name) => name.trim()) : undefined;
  const width = names?.length ?? Math.max(0, ...rows.map((row) => row.length));
  return {
    columns: Array.from({ length: Math.min(width, MOST_COLUMNS) }, (_, i) => names?.[i] ?? ""),
    rows: rows.slice(0, MOST_ROWS),
  };
}
