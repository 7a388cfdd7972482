// What the designer's forms hold, and the GSQL that they stand for.

import { gsqlName, gsqlString } from "../quote";
import type { EdgeType, GraphSchema, Pair, VertexType } from "../schema";

export type Kind = "vertex" | "edge";

export interface NewAttribute {
  name: string;
  type: string;
  default: string;
  discriminator: boolean;
}

/** A new type, or the changes to an old one, for which only the last three count. */
export interface Draft {
  name: string;
  id: { name: string; type: string };
  directed: boolean;
  reverse: string;
  pairs: Pair[];
  added: NewAttribute[];
  dropped: string[];
}

const JOB = "studio_change";
const LONGEST_NAME = 63;

export function kindOf(type: VertexType | EdgeType): Kind {
  return "pairs" in type ? "edge" : "vertex";
}

function job(statements: string[], graph?: string): string {
  const kind = `${graph === undefined ? "GLOBAL " : ""}SCHEMA_CHANGE JOB ${JOB}`;
  const scope = graph === undefined ? "" : `\nFOR GRAPH ${gsqlName(graph)}`;
  const body = statements.map((statement) => `  ${statement.replaceAll("\n", "\n  ")};\n`).join("");
  return `CREATE ${kind}${scope} {\n${body}}\nRUN ${kind}\nDROP JOB ${JOB}`;
}

function list(items: string[]): string {
  return items.length === 1 ? `(${items[0]})` : `(\n  ${items.join(",\n  ")}\n)`;
}

function declaration({ name, type, default: value }: NewAttribute): string {
  return `${gsqlName(name)} ${type}${value === "" ? "" : ` DEFAULT ${gsqlString(value)}`}`;
}

function pairList(pairs: Pair[]): string {
  return pairs.map(({ from, to }) => `FROM ${gsqlName(from)}, TO ${gsqlName(to)}`).join(" |\n  ");
}

/** A row that has no name yet is left out. */
function named(draft: Draft): NewAttribute[] {
  return draft.added.filter(({ name }) => name !== "");
}

export function addType(graph: string, kind: Kind, draft: Draft): string {
  const name = gsqlName(draft.name);
  const attributes = named(draft).filter((attribute) => !attribute.discriminator).map(declaration);

  if (kind === "vertex") {
    return job([`ADD VERTEX ${name} ${list([`${gsqlName(draft.id.name)} ${draft.id.type} PRIMARY KEY`, ...attributes])}`], graph);
  }
  const keys = named(draft).filter((attribute) => attribute.discriminator).map(declaration);
  const parts = [pairList(draft.pairs), ...(keys.length > 0 ? [`DISCRIMINATOR(${keys.join(", ")})`] : []), ...attributes];
  const reverse = draft.directed && draft.reverse !== "" ? ` WITH REVERSE_EDGE=${gsqlString(draft.reverse)}` : "";
  return job([`ADD ${draft.directed ? "" : "UN"}DIRECTED EDGE ${name} ${list(parts)}${reverse}`], graph);
}

/** Empty if nothing changes. */
export function alterType(graph: string, kind: Kind, draft: Draft): string {
  const added = named(draft).map(declaration);
  const changes = [
    draft.dropped.length > 0 && `DROP ATTRIBUTE (${draft.dropped.map(gsqlName).join(", ")})`,
    added.length > 0 && `ADD ATTRIBUTE ${list(added)}`,
    draft.pairs.length > 0 && `ADD PAIR (${pairList(draft.pairs)})`,
  ].filter(Boolean);
  const statements = changes.map((change) => `ALTER ${kind.toUpperCase()} ${gsqlName(draft.name)} ${change}`);
  return statements.length > 0 ? job(statements, graph) : "";
}

/** The edge types that must go with a type. */
export function edgesAt(schema: GraphSchema, type: string): EdgeType[] {
  return schema.edgeTypes.filter(({ pairs }) => pairs.some(({ from, to }) => from === type || to === type));
}

/** A graph's own job could drop only its local types. */
export function dropTypes(types: (VertexType | EdgeType)[]): string {
  return job(types.map((type) => `DROP ${kindOf(type).toUpperCase()} ${gsqlName(type.name)}`));
}

/** What is wrong with each of these new names, if anything. As in the catalog, case makes no difference. */
export function nameProblems(names: string[], taken: string[]): (string | undefined)[] {
  const seen = new Set(taken.map((name) => name.toLowerCase()));

  return names.map((name) => {
    if (name === "") return undefined;
    if (seen.has(name.toLowerCase())) return "This name is taken.";
    seen.add(name.toLowerCase());
    return new TextEncoder().encode(name).length > LONGEST_NAME ? `A name has at most ${LONGEST_NAME} bytes.` : undefined;
  });
}
