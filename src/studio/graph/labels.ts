// Which attribute labels each type. The choices are kept in the browser, and all views follow them.

import { useEffect, useMemo, useState } from "preact/hooks";
import type { Edge, Vertex } from "../api";
import { formatValue } from "../format";
import type { GraphSchema, VertexType } from "../schema";
import { recall, remember } from "./memory";

export interface Labels {
  /** An empty name stands for a vertex's id, or an edge's type. */
  attribute(type: string): string;
  choose(type: string, attribute: string): void;
  ofVertex(vertex: Vertex): string;
  ofEdge(edge: Edge): string;
}

const changes = new EventTarget();

function guess(type: VertexType): string {
  const texts = type.attributes.filter((each) => each.type === "STRING" && each.name !== type.id.name);
  const named =
    texts.find(({ name }) => /^(?:name|title|label)$/i.test(name)) ?? texts.find(({ name }) => /name$/i.test(name));
  return (named ?? (type.id.type === "STRING" ? undefined : texts.at(0)))?.name ?? "";
}

function labelsOf(schema: GraphSchema): Labels {
  const key = `gsql.labels.${schema.name}`;
  const chosen = recall<[string, string][]>(key, []);
  const attributes = new Map([...schema.vertexTypes.map((type) => [type.name, guess(type)] as const), ...chosen]);
  const attribute = (type: string) => attributes.get(type) ?? "";
  const value = (type: string, values: Vertex["attributes"]) =>
    Object.hasOwn(values, attribute(type)) ? formatValue(values[attribute(type)] ?? "") : "";

  return {
    attribute,
    choose(type, name) {
      remember(key, [...new Map(chosen).set(type, name)]);
      changes.dispatchEvent(new Event("change"));
    },
    ofVertex: (vertex) => value(vertex.v_type, vertex.attributes) || vertex.v_id,
    ofEdge: (edge) => value(edge.e_type, edge.attributes) || edge.e_type,
  };
}

export function useLabels(schema: GraphSchema): Labels {
  const [revision, setRevision] = useState(0);

  useEffect(() => {
    const follow = () => setRevision((count) => count + 1);
    changes.addEventListener("change", follow);
    return () => changes.removeEventListener("change", follow);
  }, []);
  return useMemo(() => labelsOf(schema), [schema, revision]);
}
