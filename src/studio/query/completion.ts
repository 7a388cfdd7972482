// Completion from the schema, the language's words and the names in the text.

import type { Completion, CompletionContext, CompletionResult } from "@codemirror/autocomplete";
import { syntaxTree } from "@codemirror/language";
import { gsqlName } from "../quote";
import type { EdgeType, GraphSchema, VertexType } from "../schema";
import { KEYWORDS, TYPES } from "./language";

const FUNCTIONS = `abs avg ceil coalesce count datetime_add datetime_diff datetime_format datetime_to_epoch
  epoch_to_datetime exp floor getvid instr length log lower max min now pow replace round sqrt str_to_int substr sum
  to_datetime to_string to_vertex to_vertex_set trim upper year`.split(/\s+/);
const VERTEX_METHODS = ["outdegree", "neighbors", "getAttr"];
const COLLECTION_METHODS = ["size", "contains", "containsKey", "get", "top", "pop", "clear", "remove"];

const options = (labels: Iterable<string>, type: string, boost = 0): Completion[] =>
  Array.from(new Set(labels), (label) => ({ label, type, boost }));

const named = (name: string, type: string, detail: string, boost = 2): Completion => ({
  label: name,
  apply: gsqlName(name),
  type,
  detail,
  boost,
});

/** The types that the text gives an alias. Where it gives none, as for a vertex set, all vertex types. */
function typesOf(schema: GraphSchema, text: string, alias: string): (VertexType | EdgeType)[] {
  const tests = text.matchAll(new RegExp(`((?:\`[^\`]+\`|[\\p{L}\\d_|<>()])+) ?: ?${alias}(?![\\p{L}\\d_])`, "gu"));
  const words = [...tests].flatMap((test) => test[1].toLowerCase().match(/`[^`]+`|[\p{L}\d_]+/gu) ?? []);
  const names = words.map((word) => word.replaceAll("`", ""));
  const types = [...schema.vertexTypes, ...schema.edgeTypes].filter((type) =>
    [type.name, (type as EdgeType).reverse].some((name) => name && names.includes(name.toLowerCase())),
  );
  return types.length > 0 ? types : schema.vertexTypes;
}

function members(schema: GraphSchema, text: string, owner: string): Completion[] {
  if (owner.startsWith("@")) return options(COLLECTION_METHODS, "method");
  const types = typesOf(schema, text, owner);
  const attributes = new Map(types.flatMap((type) => type.attributes.map(({ name, type }) => [name, type] as const)));
  const ofVertex = [...options(text.match(/(?<!@)@\w+/g) ?? [], "variable", 1), ...options(VERTEX_METHODS, "method")];

  return [
    ...Array.from(attributes, ([name, type]) => named(name, "property", type)),
    ...(types.some((type) => "id" in type) ? ofVertex : []),
  ];
}

function edgeTypes(schema: GraphSchema): Completion[] {
  return schema.edgeTypes.flatMap(({ name, reverse, directed, pairs }) => {
    const [{ from, to }] = pairs;
    const ends = (a: string, b: string) => `${a} ${directed ? "→" : "–"} ${b}${pairs.length > 1 ? ", …" : ""}`;
    return [named(name, "class", ends(from, to)), ...(reverse ? [named(reverse, "class", ends(to, from))] : [])];
  });
}

export function complete(schema: GraphSchema, queries: string[], context: CompletionContext): CompletionResult | null {
  const { state, pos, explicit } = context;
  const word = context.matchBefore(/@{0,2}[\w\u0080-\uffff]*/)!;
  const before = state.sliceDoc(Math.max(0, word.from - 200), word.from);
  // The word being typed should not suggest itself.
  const text = `${state.sliceDoc(0, word.from)} ${state.sliceDoc(pos)}`;
  const owner = /(@*[\p{L}_][\p{L}\d_]*)\.$/u.exec(before)?.[1];
  const offer = (found: Completion[]) => ({ from: word.from, options: found, validFor: /^@{0,2}\w+$/ });

  if (/string|comment|number/.test(syntaxTree(state).resolveInner(pos, -1).name)) return null;
  if (/-\([^():]*$/.test(before)) return offer(edgeTypes(schema));
  if (owner) return offer(members(schema, text, owner));
  if (word.text.startsWith("@")) return offer(options(text.match(/@@\w+/g) ?? [], "variable"));
  if (/(?:RUN|INSTALL|SHOW|DROP)\s+QUERY\s+$/i.test(before))
    return offer(queries.map((name) => named(name, "function", "")));
  // What follows a colon is a new alias.
  if (!explicit && (word.text.length < 2 || /(?::|\bAS\s+)$/i.test(before))) return null;
  return offer([
    ...schema.vertexTypes.map(({ name }) => named(name, "class", "vertex type")),
    ...edgeTypes(schema),
    named(schema.declaredName, "namespace", "graph", 1),
    ...queries.map((name) => named(name, "function", "query", 0)),
    ...options(text.match(/\b[A-Za-z_]\w*(?=\s*=\s*(?:\{|SELECT\b))/gi) ?? [], "variable", 1),
    ...options(KEYWORDS, "keyword"),
    ...options(TYPES, "type"),
    ...options(FUNCTIONS, "function", -1),
  ]);
}
