// The GSQL that reads a graph for drawing. Ids and search terms go as parameters.
//
// These queries' own names begin with an underscore, so that they hide none of the graph's types.

import { type Edge, type Vertex, run } from "../api";
import type { Json } from "../json";
import { gsqlName } from "../quote";
import type { EdgeType, GraphSchema, VertexType } from "../schema";
import { type Found, MOST_EDGES, endsOf, vertexKey } from "./scene";

const MOST_MATCHES = 20;

/** Runs a query, and merges what it prints into one object. */
async function interpret<T>(
  schema: GraphSchema,
  parameters: [type: string, name: string, value: Json][],
  body: string,
  signal: AbortSignal,
): Promise<T> {
  const header = parameters.map(([type, name]) => `${type} ${name}`).join(", ");
  const script = `INTERPRET QUERY (${header}) SYNTAX V2 {\n${body}\n}`;
  const [result] = await run({ script, graph: schema.name, params: parameters.map(([, , value]) => value) }, signal);
  return Object.assign({}, ...(result.printed ?? [])) as T;
}

const argument = ({ v_id, v_type }: Vertex) => ({ id: v_id, type: v_type });

// A heap bounds the edges that are gathered. It keeps one more than can be drawn, so that the cut is noticed.
const EDGE_HEAP = `TYPEDEF TUPLE<INT n, EDGE edge> _Kept; HeapAccum<_Kept>(${MOST_EDGES + 1}, n) @@kept;`;
type Kept = { edge: Edge }[];
const edgesIn = (kept: Kept) => kept.map(({ edge }) => edge);

export interface Search {
  /** Without one, all types are searched. */
  type?: string;
  /** Without one, the id and all text attributes are. */
  attribute?: string;
  text: string;
}

function isInteger(text: string): boolean {
  return /^-?\d+$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text);
}

/** The clauses that find a type's matches, the best first. */
function searchClauses(type: VertexType, { attribute, text }: Search): string {
  const wanted = type.attributes.filter((each) => (attribute ? each.name === attribute : each.type === "STRING"));
  const fields = wanted.map((each) => ({ value: `_v.${gsqlName(each.name)}`, type: each.type }));
  const equal: string[] = [];
  const texts: string[] = [];

  if (text === "") return "";
  for (const field of attribute ? fields : [{ value: "_v", type: type.id.type }, ...fields]) {
    if (/^U?INT$/.test(field.type)) equal.push(isInteger(text) ? `${field.value} == ${BigInt(text)}` : "false");
    else texts.push(`lower(${field.value}::text)`);
  }
  const any = (tests: string[]) => tests.join(" OR ") || "false";
  const exact = any([...equal, ...texts.map((value) => `${value} == lower(_text)`)]);
  const begins = any(texts.map((value) => `instr(${value}, lower(_text)) == 0`));
  const contains = any([...equal, ...texts.map((value) => `${value} CONTAINS lower(_text)`)]);
  return `WHERE ${contains} ORDER BY CASE WHEN ${exact} THEN 0 WHEN ${begins} THEN 1 ELSE 2 END, _v`;
}

/** With no text, gives some vertices of each type. */
export async function findVertices(schema: GraphSchema, search: Search, signal: AbortSignal): Promise<Vertex[]> {
  const types = schema.vertexTypes.filter(
    ({ name }) => !search.type || name.toLowerCase() === search.type.toLowerCase(),
  );
  const most = search.text === "" ? Math.ceil(MOST_MATCHES / 2 / types.length) : MOST_MATCHES;
  const blocks = types.map(
    (type, i) => `_found${i} = SELECT _v FROM ${gsqlName(type.name)}:_v ${searchClauses(type, search)} LIMIT ${most};
      PRINT _found${i};`,
  );
  if (types.length === 0) return [];
  const found = await interpret<Record<string, Vertex[]>>(
    schema,
    [["STRING", "_text", search.text]],
    blocks.join("\n"),
    signal,
  );
  const term = search.text.toLowerCase();
  const rank = ({ v_id, attributes }: Vertex) => {
    const texts = [v_id, ...Object.values(attributes)].flatMap((value) => (typeof value === "string" ? value : []));
    return v_id === search.text ? 0 : texts.some((value) => value.toLowerCase() === term) ? 1 : 2;
  };
  const vertices = Object.values(found).flat();
  return term === "" ? vertices : vertices.sort((a, b) => rank(a) - rank(b));
}

/** A way to leave a vertex. */
export interface Way {
  type: string;
  direction: "out" | "in" | "both";
}

function pattern(ways: Way[]): string {
  const marked = ({ type, direction }: Way) =>
    `${direction === "in" ? "<" : ""}${gsqlName(type)}${direction === "out" ? ">" : ""}`;
  return ways.map(marked).join("|");
}

function waysOf({ name: type, directed }: EdgeType, directions: Way["direction"][]): Way[] {
  return directed ? directions.map((direction) => ({ type, direction })) : [{ type, direction: "both" }];
}

export interface Degree extends Way {
  edges: number;
  neighbors: number;
}

/** The ways that lead anywhere from a vertex. */
export async function countNeighbors(schema: GraphSchema, vertex: Vertex, signal: AbortSignal): Promise<Degree[]> {
  const ways = schema.edgeTypes.flatMap((type) =>
    waysOf(type, ["out", "in"]).filter(({ direction }) =>
      type.pairs.some(({ from, to }) =>
        ({ out: [from], in: [to], both: [from, to] })[direction].includes(vertex.v_type),
      ),
    ),
  );
  const blocks = ways.map(
    (way, i) => `SELECT count(*) AS edges, count(DISTINCT _t) AS neighbors INTO _way${i}
      FROM _start:_s -(${pattern([way])})- :_t; PRINT _way${i};`,
  );
  const counts = await interpret<Record<string, Omit<Degree, keyof Way>[]>>(
    schema,
    [["VERTEX", "_origin", argument(vertex)]],
    `_start = {_origin};\n${blocks.join("\n")}`,
    signal,
  );
  return ways.map((way, i) => ({ ...way, ...counts[`_way${i}`][0] })).filter(({ edges }) => edges > 0);
}

/** The first neighbors, by id, that are not among `known`, with the edges to them. */
export async function fetchNeighbors(
  schema: GraphSchema,
  page: { vertex: Vertex; way: Way; known: Vertex[]; size: number },
  signal: AbortSignal,
): Promise<Found> {
  const hop = pattern([page.way]);
  const { _page, _edges } = await interpret<{ _page: Vertex[]; _edges: Kept }>(
    schema,
    [
      ["VERTEX", "_origin", argument(page.vertex)],
      ["SET<VERTEX>", "_known", page.known.map(argument)],
    ],
    `${EDGE_HEAP}
    _start = {_origin};
    _page = SELECT _t FROM _start:_s -(${hop})- :_t WHERE _t NOT IN _known ORDER BY _t LIMIT ${page.size};
    _start = SELECT _s FROM _start:_s -(${hop}:_e)- _page:_t ACCUM @@kept += _Kept(0, _e);
    PRINT _page, @@kept AS _edges;`,
    signal,
  );
  return { vertices: _page, edges: edgesIn(_edges) };
}

/** These vertices with all their attributes, less any that no longer exist. */
export async function fetchVertices(schema: GraphSchema, vertices: Vertex[], signal: AbortSignal): Promise<Vertex[]> {
  const given = vertices.map(argument);
  const body = "_all = {_given}; PRINT _all;";
  return (await interpret<{ _all: Vertex[] }>(schema, [["SET<VERTEX>", "_given", given]], body, signal))._all;
}

export async function fetchEdgesAmong(schema: GraphSchema, vertices: Vertex[], signal: AbortSignal): Promise<Edge[]> {
  const hop = pattern(schema.edgeTypes.flatMap((type) => waysOf(type, ["out"])));
  const { _edges } = await interpret<{ _edges: Kept }>(
    schema,
    [["SET<VERTEX>", "_given", vertices.map(argument)]],
    // An undirected edge comes from both ends.
    `${EDGE_HEAP}
    _all = {_given};
    _all = SELECT _s FROM _all:_s -(${hop}:_e)- _all:_t WHERE _e.isDirected() OR getvid(_s) <= getvid(_t)
           ACCUM @@kept += _Kept(0, _e);
    PRINT @@kept AS _edges;`,
    signal,
  );
  return edgesIn(_edges);
}

export interface PathRequest {
  from: Vertex;
  to: Vertex;
  types: EdgeType[];
  followArrows: boolean;
  mostHops: number;
}

/** One path of the fewest edges, with its vertices in order, or nothing. */
export async function findPath(
  schema: GraphSchema,
  path: PathRequest,
  signal: AbortSignal,
): Promise<Found | undefined> {
  const hop = (direction: Way["direction"]) =>
    pattern(path.types.flatMap((type) => waysOf(type, path.followArrows ? [direction] : ["out", "in"])));
  // A breadth-first search numbers the levels, and the path is then read back down them.
  const body = `SumAccum<INT> @level; OrAccum @@arrived; ListAccum<EDGE> @@choices, @@edges;
    INT _level = 1;
    _front = {_from};
    _front = SELECT _s FROM _front:_s POST-ACCUM _s.@level = 1, @@arrived += _s == _to;
    WHILE _front.size() > 0 AND NOT @@arrived LIMIT ${path.mostHops} DO
      _level = _level + 1;
      _front = SELECT _t FROM _front:_s -(${hop("out")})- :_t WHERE _t.@level == 0
               POST-ACCUM _t.@level = _level, @@arrived += _t == _to;
    END;
    IF @@arrived THEN
      _here = {_to};
      WHILE _level > 1 DO
        _level = _level - 1;
        _before = SELECT _t FROM _here:_s -(${hop("in")})- :_t WHERE _t.@level == _level ORDER BY _t LIMIT 1;
        _here = SELECT _s FROM _before:_s -(${hop("out")}:_e)- _here:_t ACCUM @@choices += _e;
        @@edges += @@choices.get(0);
        @@choices.clear();
      END;
      PRINT @@edges AS backward;
    END;`;
  const { backward } = await interpret<{ backward?: Edge[] }>(
    schema,
    [
      ["VERTEX", "_from", argument(path.from)],
      ["VERTEX", "_to", argument(path.to)],
    ],
    body,
    signal,
  );
  if (!backward) return undefined;

  const edges = backward.reverse();
  const trail = [path.from];
  for (const edge of edges) trail.push(endsOf(edge).find((end) => vertexKey(end) !== vertexKey(trail.at(-1)!))!);
  const whole = new Map((await fetchVertices(schema, trail, signal)).map((vertex) => [vertexKey(vertex), vertex]));
  return { vertices: trail.map((vertex) => whole.get(vertexKey(vertex)) ?? vertex), edges };
}
