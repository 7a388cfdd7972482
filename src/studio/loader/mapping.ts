// Which columns go where, and the LOAD that says so.

import { gsqlName, gsqlString } from "../quote";
import { type Attribute, type EdgeType, type GraphSchema, type VertexType, idAndAttributes } from "../schema";
import type { Format } from "./preview";

type Type = VertexType | EdgeType;

/** Something that a column can fill: an id, an attribute, an edge's end or a part of one. */
export interface Slot extends Attribute {
  /** Its place in a LOAD's list of names. The parts of an end's composite key share one. */
  target: string;
  label: string;
  /** The vertex type of an end. */
  end?: string;
}

export interface Destination {
  type: string;
  /** An index in an edge type's pairs. */
  pair: number;
  /** By the slots' labels, the index of each one's column. */
  columns: ReadonlyMap<string, number>;
}

/** The options of a LOAD by name, and the two that tell how a field holds a collection. An empty one is left out. */
export interface Options {
  using: Record<string, string>;
  elementSeparator: string;
  keySeparator: string;
}

export function findType(schema: GraphSchema, name: string): Type | undefined {
  return [...schema.vertexTypes, ...schema.edgeTypes].find((type) => type.name === name);
}

function endSlots(schema: GraphSchema, target: "FROM" | "TO", end: string): Slot[] {
  const keys = idAndAttributes(schema.vertexTypes.find(({ name }) => name === end)!).filter(({ key }) => key);
  const label = `${target === "FROM" ? "From" : "To"} ${end}`;
  return keys.map((key) => ({ ...key, target, end, label: keys.length > 1 ? `${label}.${key.name}` : label }));
}

export function slotsOf(schema: GraphSchema, type: Type, pair: number): Slot[] {
  const attributes = type.attributes.map((attribute) => ({ ...attribute, target: gsqlName(attribute.name), label: attribute.name }));

  if ("pairs" in type) {
    const { from, to } = type.pairs[pair];
    return [...endSlots(schema, "FROM", from), ...endSlots(schema, "TO", to), ...attributes];
  }
  if (attributes.some(({ key }) => key)) return attributes;
  return [{ ...type.id, key: true, target: "PRIMARY_ID", label: `${type.id.name} (id)` }, ...attributes];
}

function plain(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

const END_NAMES: Record<string, string[]> = { FROM: ["from", "source", "src", "start"], TO: ["to", "target", "dst", "dest", "end"] };

/** The names that a slot's column may have, the likeliest first. */
function namesFor(type: Type, { name, key, target, end }: Slot): string[] {
  const qualified = (owners: string[]) => owners.flatMap((owner) => [owner + name, `${owner}id`, owner]);

  if (end !== undefined) {
    const numbered = end + (target === "FROM" ? 1 : 2);
    return [...qualified([...END_NAMES[target].flatMap((word) => [word, word + end]), numbered, end]), ...(name === "id" ? [] : [name])];
  }
  return key && !("pairs" in type) ? [name, ...qualified([type.name]), "id"] : [name, type.name + name];
}

function matchByName(schema: GraphSchema, type: Type, pair: number, names: string[]): Map<string, number> {
  const free = names.map(plain);
  const columns = new Map<string, number>();

  for (const slot of slotsOf(schema, type, pair)) {
    const column = namesFor(type, slot).map((name) => (plain(name) ? free.indexOf(plain(name)) : -1)).find((i) => i >= 0);
    if (column === undefined) continue;
    columns.set(slot.label, column);
    free[column] = "";
  }
  return columns;
}

/** Matches columns by name. Keys that are left over take the first free columns, as do all slots if there are no names. */
export function guessColumns(schema: GraphSchema, type: Type, names: string[], pair = 0): Destination {
  const columns = matchByName(schema, type, pair, names);
  const free = [...names.keys()].filter((i) => ![...columns.values()].includes(i));
  const nameless = names.every((name) => name === "");

  for (const { label, key } of slotsOf(schema, type, pair)) {
    if ((key || nameless) && !columns.has(label) && free.length > 0) columns.set(label, free.shift()!);
  }
  return { type: type.name, pair, columns };
}

/** Each type and pair, those first that the names of the file and its columns point to. */
export function rankTypes(schema: GraphSchema, fileName: string, names: string[]) {
  const candidates = [...schema.vertexTypes, ...schema.edgeTypes].flatMap((type) =>
    ("pairs" in type ? [...type.pairs.keys()] : [0]).map((pair) => {
      const stem = plain(type.name);
      const named = stem !== "" && plain(fileName).includes(stem) ? 1.5 + stem.length / 100 : 0;
      return { type, pair, score: named + matchByName(schema, type, pair, names).size };
    }),
  );
  return candidates.sort((a, b) => b.score - a.score);
}

export function guessDestinations(schema: GraphSchema, fileName: string, names: string[]): Destination[] {
  const candidates = rankTypes(schema, fileName, names);
  const best = candidates.at(0);
  return best && (best.score > 0 || candidates.length === 1) ? [guessColumns(schema, best.type, names, best.pair)] : [];
}

/** The slots that must have a column and have none. */
export function missingSlots(schema: GraphSchema, { type, pair, columns }: Destination): Slot[] {
  return slotsOf(schema, findType(schema, type)!, pair).filter(({ key, label }) => key && !columns.has(label));
}

/** How a LOAD refers to each column: by name where that is safe, since it reads better. */
function references(names: string[], format: Format): string[] {
  const distinct = new Set(names.map((name) => name.toLowerCase())).size === names.length;
  const byName = format.separator === "json" || (distinct && names.every((name) => /^\w+$/.test(name)));
  return names.map((name, i) => `$${byName ? gsqlString(name) : i}`);
}

/** What a LOAD calls the file. In a path, colons and dollar signs have meanings. */
export function pathOf(file: { name: string }): string {
  return file.name.replace(/[^\w .-]/g, "_");
}

export function loadCommand(
  schema: GraphSchema,
  { file, format, options }: { file: { name: string }; format: Format; options: Options },
  names: string[],
  destinations: Destination[],
): string {
  const json = format.separator === "json";
  const columns = references(names, format);

  function value(slot: Slot, column: number): string {
    const separators = [options.elementSeparator];
    if (slot.type.startsWith("MAP<")) separators.unshift(options.keySeparator);
    const splits = !json && /^(LIST|SET|MAP)</.test(slot.type);
    return splits ? `SPLIT(${columns[column]}, ${separators.map(gsqlString).join(", ")})` : columns[column];
  }

  function clause(destination: Destination): string {
    const type = findType(schema, destination.type)!;
    const slots = slotsOf(schema, type, destination.pair).filter(({ label }) => destination.columns.has(label));
    const targets = [...new Set(slots.map(({ target }) => target))];
    const values = targets.map((target) => {
      const parts = slots.filter((slot) => slot.target === target);
      const text = parts.map((slot) => value(slot, destination.columns.get(slot.label)!)).join(", ");
      const endType = "pairs" in type && type.pairs.length > 1 && parts[0].end !== undefined ? ` ${gsqlName(parts[0].end)}` : "";
      return (parts.length > 1 ? `(${text})` : text) + endType;
    });
    return `  TO ${"pairs" in type ? "EDGE" : "VERTEX"} ${gsqlName(type.name)} (${targets.join(", ")})\n    VALUES (${values.join(", ")})`;
  }

  const form = json ? { JSON_FILE: "true" } : { SEPARATOR: format.separator, HEADER: String(format.header) };
  const using = Object.entries({ ...form, ...options.using }).flatMap(([name, text]) => (text ? `${name}=${gsqlString(text)}` : []));
  return `LOAD ${gsqlString(pathOf(file))}\n${destinations.map(clause).join(",\n")}\n  USING ${using.join(", ")}`;
}
