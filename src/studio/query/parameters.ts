// The parameters that a text takes, and how a form's fields become their values.

import type { RunRequest } from "../api";
import { type Json, parseJson } from "../json";

export interface Parameter {
  name: string;
  /** As written, such as SET<VERTEX<Person>>. Empty for $1, $2, ... */
  declared: string;
  /** In capitals: the type, or for a collection its elements'. */
  base: string;
  /** The T of VERTEX<T>. */
  vertexType?: string;
  collection: boolean;
  defaultText?: string;
}

/** One value as typed. `type` is a vertex's type, or how to read a $n. */
export interface Entry {
  text: string;
  type?: string;
}

/** By entryKey, so that a value is forgotten when its parameter's type changes. */
export type Entries = Record<string, Entry[] | undefined>;

export const entryKey = ({ declared, name }: Parameter) => `${declared} ${name}`;

export function entriesOf(entries: Entries, parameter: Parameter): Entry[] {
  return entries[entryKey(parameter)] ?? [{ text: "" }];
}

const TOKEN =
  /\/\*[^]*?\*\/|(?:#|\/\/|--\s).*|\$(\w*[a-z_]\w*|)\$[^]*?\$\1\$|"(?:[^"\\]|\\.)*"|'[^']*'|`(?:[^`]|``)*`|@@?\w+'?|[$\p{L}\d_]+|\S/giu;

interface Token {
  text: string;
  start: number;
}

function tokenize(script: string): Token[] {
  return Array.from(script.matchAll(TOKEN), (match) => ({ text: match[0], start: match.index })).filter(
    ({ text }) => !/^(?:\/\*|#|\/\/|--\s)/.test(text),
  );
}

function unquote(name: string): string {
  return name.startsWith("`") ? name.slice(1, -1).replaceAll("``", "`") : name;
}

function readParameter(script: string, tokens: Token[]): Parameter[] {
  const span = (part: Token[]) => script.slice(part[0].start, part.at(-1)!.start + part.at(-1)!.text.length);
  const equals = tokens.findIndex(({ text }) => text === "=");
  const type = tokens.slice(0, equals < 0 ? undefined : equals);
  const name = type.pop();
  if (!name || type.length === 0) return [];
  const rest = equals < 0 ? [] : tokens.slice(equals + 1);
  const wrapped = /^(?:LIST|SET|BAG)(?:ACCUM)?$/i.test(type[0].text);
  const element = type.slice(wrapped ? 2 : 0);
  const base = element[0]?.text.toUpperCase() ?? "";
  return [
    {
      name: unquote(name.text),
      declared: span(type),
      base,
      vertexType: base === "VERTEX" && element[1]?.text === "<" ? unquote(element[2]?.text ?? "") : undefined,
      collection: wrapped || type.at(-1)!.text === "]",
      defaultText: rest.length > 0 ? span(rest) : undefined,
    },
  ];
}

/** The parameters in the parentheses that `tokens` begins with. */
function readHeader(script: string, tokens: Token[]): Parameter[] {
  const groups: Token[][] = [[]];
  let depth = 0;
  for (const [i, token] of tokens.entries()) {
    if (i === 0) continue;
    const arrow = token.text === ">" && tokens[i - 1].text === "-";
    if (")]>".includes(token.text) && !arrow && --depth < 0) break;
    if ("([<".includes(token.text)) depth++;
    if (token.text === "," && depth === 0) groups.push([]);
    else groups.at(-1)!.push(token);
  }
  return groups.flatMap((group) => readParameter(script, group));
}

/** The name and parameters of the query that a text creates. */
export function readDefinition(source: string): { name: string; parameters: Parameter[] } | undefined {
  const tokens = tokenize(source);
  const at = tokens.findIndex(({ text }, i) => text.toUpperCase() === "QUERY" && tokens[i + 2]?.text === "(");
  if (at < 0 || tokens[0].text.toUpperCase() !== "CREATE") return undefined;
  return { name: unquote(tokens[at + 1].text), parameters: readHeader(source, tokens.slice(at + 2)) };
}

const MOST_NUMBERED = 32;

/** What a script needs in order to run: the parameters of its INTERPRET QUERY, or else its $1, $2, ... */
export function scriptParameters(script: string): Parameter[] {
  const tokens = tokenize(script);
  const words = tokens.map(({ text }) => text.toUpperCase());
  const at = words.findIndex((word, i) => word === "QUERY" && words[i + 1] === "(");
  const declared = at < 0 ? [] : readHeader(script, tokens.slice(at + 1));
  // These take $n for a file's column.
  if (declared.length > 0 || words.some((word) => /^(?:LOAD|LOADACCUM|SELECTVERTEX)$/.test(word))) return declared;
  const count = words.reduce((most, word) => (/^\$\d+$/.test(word) ? Math.max(most, Number(word.slice(1))) : most), 0);
  return Array.from({ length: Math.min(count, MOST_NUMBERED) }, (_, i) => ({
    name: `$${i + 1}`,
    declared: "",
    base: "",
    collection: false,
  }));
}

export const isNumbered = (parameter: Parameter) => parameter.declared === "";

export const takesJson = ({ base }: Parameter) => /^(?:JSON|MAP|TUPLE$|EDGE$)/.test(base);

const INTEGER = /^\s*[+-]?\d+\s*$/;
const REAL = /^\s*(?:[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|[+-]?infinity|nan)\s*$/i;

/** What is wrong with an entry, if the form can tell. */
export function problemWith(parameter: Parameter, { text, type }: Entry): string | undefined {
  if (text === "") return undefined;
  if (parameter.base === "UINT" && !/^\s*\+?\d+\s*$/.test(text)) return "Enter a whole number, 0 or more.";
  if (parameter.base === "INT" && !INTEGER.test(text)) return "Enter a whole number.";
  if (/^(?:FLOAT|DOUBLE)$/.test(parameter.base) && !REAL.test(text)) return "Enter a number.";
  if (!takesJson(parameter) && !(isNumbered(parameter) && type === "JSON")) return undefined;
  try {
    JSON.parse(text);
    return undefined;
  } catch {
    return "Enter JSON.";
  }
}

// The server reads a string as the type that it needs, so numbers keep all their digits.
function entryValue(parameter: Parameter, { text, type }: Entry): Json {
  if (isNumbered(parameter)) {
    const literal = type !== "Text" && /^(?:-?(?:0|[1-9]\d*)(?:\.\d+)?|true|false)$/.test(text);
    return literal || (type === "JSON" && text !== "") ? parseJson(text) : text;
  }
  if (parameter.base === "VERTEX" && type !== undefined && !parameter.vertexType) return { id: text, type };
  return takesJson(parameter) ? parseJson(text) : text;
}

/** The `params` of a run. An empty field leaves its parameter to the default, if it has one. */
export function paramsOf(parameters: Parameter[], entries: Entries): RunRequest["params"] {
  const all = (parameter: Parameter) => entriesOf(entries, parameter);

  if (parameters.some(isNumbered)) return parameters.map((parameter) => entryValue(parameter, all(parameter)[0]));
  return Object.fromEntries(
    parameters.flatMap((parameter) => {
      const given = all(parameter).flatMap((entry) => (entry.text === "" ? [] : [entryValue(parameter, entry)]));
      if (given.length === 0 && parameter.defaultText !== undefined) return [];
      return [
        [parameter.name, parameter.collection ? given : (given.at(0) ?? (parameter.base === "STRING" ? "" : null))],
      ];
    }),
  );
}
