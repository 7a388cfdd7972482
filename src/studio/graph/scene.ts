// The vertices and edges that are drawn. A scene never changes: each operation makes another.

import type { Edge, Vertex } from "../api";
import { stringifyJson } from "../json";
import type { GraphSchema } from "../schema";

export const MOST_VERTICES = 500;
export const MOST_EDGES = 2000;

export interface Found {
  vertices: Vertex[];
  edges: Edge[];
}

export interface Scene {
  vertices: ReadonlyMap<string, Vertex>;
  edges: ReadonlyMap<string, Edge>;
}

export const EMPTY_SCENE: Scene = { vertices: new Map(), edges: new Map() };

export function vertexKey({ v_type, v_id }: Vertex): string {
  return JSON.stringify([v_type, v_id]);
}

/** Without their attributes. */
export function endsOf(edge: Edge): [Vertex, Vertex] {
  return [
    { v_type: edge.from_type, v_id: edge.from_id, attributes: {} },
    { v_type: edge.to_type, v_id: edge.to_id, attributes: {} },
  ];
}

/** An edge that came under its reverse type's name is turned around. */
function forward(schema: GraphSchema, edge: Edge): Edge {
  const type = schema.edgeTypes.find(({ reverse }) => reverse === edge.e_type);
  const { from_id, from_type, to_id, to_type } = edge;
  return type
    ? { ...edge, e_type: type.name, from_id: to_id, from_type: to_type, to_id: from_id, to_type: from_type }
    : edge;
}

export function edgeKey(schema: GraphSchema, given: Edge): string {
  const edge = forward(schema, given);
  const ends = endsOf(edge).map(vertexKey);
  const discriminator = schema.edgeTypes.find(({ name }) => name === edge.e_type)?.attributes.filter(({ key }) => key);
  const values = discriminator?.map(({ name }) => edge.attributes[name]);
  return stringifyJson([edge.e_type, edge.directed ? ends : ends.sort(), values]);
}

/** Adds as much as there is room for, and says whether that was all. */
export function withFound(schema: GraphSchema, scene: Scene, found: Found): { scene: Scene; complete: boolean } {
  const vertices = new Map(scene.vertices);
  const edges = new Map(scene.edges);
  let complete = true;

  for (const vertex of found.vertices) {
    const key = vertexKey(vertex);
    const known = vertices.get(key);
    if (!known && vertices.size >= MOST_VERTICES) complete = false;
    else vertices.set(key, { ...vertex, attributes: { ...known?.attributes, ...vertex.attributes } });
  }
  for (const edge of found.edges) {
    const key = edgeKey(schema, edge);
    const missing = new Map(endsOf(edge).map((end) => [vertexKey(end), end]));
    for (const end of missing.keys()) if (vertices.has(end)) missing.delete(end);
    if (vertices.size + missing.size > MOST_VERTICES || (!edges.has(key) && edges.size >= MOST_EDGES)) {
      complete = false;
      continue;
    }
    for (const [endKey, end] of missing) vertices.set(endKey, end);
    edges.set(key, forward(schema, edge));
  }
  return { scene: { vertices, edges }, complete };
}

/** A vertex takes its edges with it. */
export function without(scene: Scene, gone: (key: string, type: string) => boolean): Scene {
  const vertices = new Map([...scene.vertices].filter(([key, vertex]) => !gone(key, vertex.v_type)));
  const stays = (key: string, edge: Edge) =>
    !gone(key, edge.e_type) && endsOf(edge).every((end) => vertices.has(vertexKey(end)));
  return { vertices, edges: new Map([...scene.edges].filter(([key, edge]) => stays(key, edge))) };
}
