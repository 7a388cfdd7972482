// A run's results as tables, and as vertices and edges.

import type { CommandResult, Edge, Vertex } from "../api";
import type { Found } from "../graph/scene";
import { type Json, parseJson } from "../json";

type JsonObject = Record<string, Json>;

export interface Table {
  name: string;
  columns: { name: string; numeric: boolean; type?: string }[];
  rows: (Json | undefined)[][];
  truncated?: boolean;
}

const NUMERIC = /^(?:smallint|integer|bigint|real|double precision|numeric|int[248]|float[48])(?:\(.*\))?$/;
// A longer object is taken for a map, and gets a row for each key.
const MOST_COLUMNS = 200;

const isObject = (value: Json | undefined): value is JsonObject =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const hasStrings = (value: JsonObject, keys: string[]) => keys.every((key) => typeof value[key] === "string");

function isVertex(value: Json): value is JsonObject & Vertex {
  return isObject(value) && hasStrings(value, ["v_id", "v_type"]) && isObject(value.attributes);
}

function isEdge(value: Json): value is JsonObject & Edge {
  const keys = ["e_type", "from_type", "to_type"];
  return (
    isObject(value) && hasStrings(value, keys) && "from_id" in value && "to_id" in value && isObject(value.attributes)
  );
}

/** A vertex's or edge's attributes go beside its other fields, with a mark that keeps their names apart. */
function fieldsOf(item: JsonObject): [string, Json][] {
  if (!isVertex(item) && !isEdge(item)) return Object.entries(item);
  const own = isVertex(item) ? ["v_type", "v_id"] : ["e_type", "from_type", "from_id", "to_type", "to_id"];
  // Accumulators come first, as they are what the query worked out.
  const isStored = ([key]: [string, Json]) => Number(!key.startsWith("@"));
  const attributes = Object.entries(item.attributes as JsonObject).sort((a, b) => isStored(a) - isStored(b));
  return [
    ...own.map((key): [string, Json] => [key, item[key]]),
    ...attributes.map(([key, value]): [string, Json] => [`\0${key}`, value]),
  ];
}

function table(name: string, names: string[], rows: Table["rows"]): Table {
  const isNumber = (value: Json | undefined) => typeof value === "number" || typeof value === "bigint";
  const numeric = (i: number) => rows.some((row) => isNumber(row[i])) && rows.every((row) => isNumber(row[i] ?? 0));
  return { name, rows, columns: names.map((each, i) => ({ name: each.replace("\0", ""), numeric: numeric(i) })) };
}

function arrayTable(name: string, items: Json[]): Table {
  const plain = () =>
    table(
      name,
      ["value"],
      items.map((item) => [item]),
    );
  const places = new Map<string, number>();
  const rows: Table["rows"] = [];

  for (const item of items) {
    if (!isObject(item) || places.size > MOST_COLUMNS) return plain();
    const row: Json[] = [];
    for (const [key, value] of fieldsOf(item)) {
      if (!places.has(key)) places.set(key, places.size);
      row[places.get(key)!] = value;
    }
    rows.push(row);
  }
  return places.size > MOST_COLUMNS ? plain() : table(name, [...places.keys()], rows);
}

/** One for each table or collection, and one for all single values. */
export function tablesOf(results: CommandResult[]): Table[] {
  const tables: Table[] = [];
  const values: Json[][] = [];

  for (const { columns, rows = [], truncated, printed = [] } of results) {
    if (columns) {
      const typed = columns.map((column) => ({ ...column, numeric: NUMERIC.test(column.type) }));
      tables.push({
        name: tables.length > 0 ? `Table ${tables.length + 1}` : "Table",
        columns: typed,
        rows,
        truncated,
      });
    }
    for (const [name, value] of printed.flatMap(Object.entries<Json>)) {
      if (Array.isArray(value)) tables.push(arrayTable(name, value));
      else if (isEdge(value)) tables.push(arrayTable(name, [value]));
      else if (isObject(value)) tables.push(table(name, ["key", "value"], Object.entries(value)));
      else values.push([name, value]);
    }
  }
  return values.length > 0 ? [...tables, table("Values", ["name", "value"], values)] : tables;
}

/** Vertices and edges wherever they were printed, and in columns of JSON. */
export function graphOf(results: CommandResult[]): Found {
  const found: Found = { vertices: [], edges: [] };

  function visit(value: Json): void {
    // In a table's column, an edge has its ends' ids in their own type.
    if (isVertex(value)) found.vertices.push(value);
    else if (isEdge(value)) found.edges.push({ ...value, from_id: String(value.from_id), to_id: String(value.to_id) });
    if (typeof value === "object" && value !== null) Object.values(value).forEach(visit);
  }

  for (const { columns = [], rows = [], printed = [] } of results) {
    visit(printed);
    for (const [i, { type }] of columns.entries()) {
      if (!/^jsonb?$/.test(type)) continue;
      for (const row of rows) if (/"[ev]_type"/.test(row[i] ?? "")) visit(parseJson(row[i]!));
    }
  }
  return found;
}

function cellJson(text: string | null, type: string): Json {
  if (text === null) return null;
  if (/^bool(?:ean)?$/.test(type)) return text.startsWith("t");
  // A numeric may have more digits than a number keeps.
  const exact = NUMERIC.test(type) && /^-?\d/.test(text) && !(type.startsWith("numeric") && text.length > 15);
  return exact || /^jsonb?$/.test(type) ? parseJson(text) : text;
}

/** What was printed, and each table as an array of objects. */
export function jsonOf(results: CommandResult[]): Json[] {
  return results.flatMap(({ columns, rows = [], printed, message }): Json[] => {
    if (!columns) return printed ?? (message ? [{ message }] : []);
    const repeated = (name: string, i: number) => columns.findIndex((other) => other.name === name) < i;
    const keys = columns.map(({ name }, i) => (repeated(name, i) ? `${name}_${i + 1}` : name));
    return [
      { result: rows.map((row) => Object.fromEntries(keys.map((key, i) => [key, cellJson(row[i], columns[i].type)]))) },
    ];
  });
}
