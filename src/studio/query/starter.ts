// Queries to begin with, made from the schema.

import { gsqlName } from "../quote";
import type { GraphSchema, VertexType } from "../schema";

export interface Example {
  title: string;
  text: string;
}

function columns(type: VertexType): string {
  const others = type.attributes.filter(({ name }) => name !== type.id.name).slice(0, 3);
  return ["v AS id", ...others.map(({ name }) => `v.${gsqlName(name)}`)].join(", ");
}

/** The first is the starter. */
export function examples(schema: GraphSchema): Example[] {
  const edge = schema.edgeTypes.at(0);
  const type = schema.vertexTypes.find(({ name }) => name === edge?.pairs[0].from) ?? schema.vertexTypes.at(0);
  if (!type) return [{ title: "The catalog", text: "// This graph has no types yet. LS lists what there is.\nLS\n" }];

  const from = gsqlName(type.name);
  const table = { title: "A table", text: `SELECT ${columns(type)}\nFROM ${from}:v\nLIMIT 100\n` };
  if (!edge) return [table];

  const hop = `-(${gsqlName(edge.name)}${edge.directed ? ">" : ""}`;
  const to = gsqlName(edge.pairs[0].to);
  const busiest = `// The ten vertices with the most edges.
INTERPRET QUERY () {
  SumAccum<INT> @edges;

  Busiest = SELECT s FROM ${from}:s ${hop})- ${to}:t
            ACCUM s.@edges += 1
            ORDER BY s.@edges DESC
            LIMIT 10;
  PRINT Busiest;
}
`;
  const installed = `// Running this installs the query, which then appears in the list.
CREATE OR REPLACE QUERY neighbors_of (VERTEX<${from}> origin, INT most = 20) {
  SetAccum<EDGE> @@edges;

  Here = {origin};
  Near = SELECT t FROM Here:s ${hop})- ${to}:t ORDER BY t LIMIT most;
  Near = SELECT t FROM Here:s ${hop}:e)- Near:t ACCUM @@edges += e;
  PRINT Near, @@edges;
}
`;
  return [
    { title: "The busiest vertices", text: busiest },
    table,
    { title: "A query with parameters", text: installed },
  ];
}
