// The scene's bounds and the layout, which need no browser.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Edge } from "../../src/studio/api";
import { type Point, layOut } from "../../src/studio/graph/layout";
import { EMPTY_SCENE, MOST_EDGES, MOST_VERTICES, withFound } from "../../src/studio/graph/scene";
import type { GraphSchema } from "../../src/studio/schema";

const pairs = [{ from: "V", to: "V" }];
const schema: GraphSchema = {
  name: "G",
  declaredName: "G",
  vertexTypes: [],
  edgeTypes: [
    { name: "To", directed: true, reverse: "From", pairs, attributes: [{ name: "n", type: "INT", key: true }] },
    { name: "With", directed: false, pairs, attributes: [] },
  ],
};

function edge(e_type: string, from: number, to: number, n = 0): Edge {
  const ends = { from_type: "V", from_id: String(from), to_type: "V", to_id: String(to) };
  return { e_type, directed: e_type !== "With", ...ends, attributes: { n } };
}

function added(edges: Edge[]) {
  const { scene, complete } = withFound(schema, EMPTY_SCENE, { vertices: [], edges });
  return [scene.vertices.size, scene.edges.size, complete];
}

const range = (count: number) => Array.from({ length: count }, (_, i) => i);

test("an edge is drawn once, from whichever end it came", () => {
  assert.deepEqual(added([edge("To", 1, 2), edge("From", 2, 1)]), [2, 1, true]);
  assert.deepEqual(added([edge("With", 1, 2), edge("With", 2, 1)]), [2, 1, true]);
  assert.deepEqual(added([edge("To", 1, 2), edge("To", 2, 1), edge("To", 1, 2, 7)]), [2, 3, true]);
});

test("a scene is capped", () => {
  assert.deepEqual(added(range(3000).map((i) => edge("To", -1, i))), [MOST_VERTICES, MOST_VERTICES - 1, false]);
  assert.deepEqual(added(range(3000).map((i) => edge("To", 1, 2, i))), [2, MOST_EDGES, false]);
});

test("vertices keep their places, and none overlap", () => {
  const width = 80;
  const parents = { star: () => 0, chain: (i: number) => i - 1, tree: (i: number) => i >> 3, loops: (i: number) => i };

  for (const [shape, parent] of Object.entries(parents)) {
    let placed = new Map<string, Point>();
    for (const count of [1, 30, 200]) {
      const links = range(count)
        .slice(1)
        .map((i) => ({ source: String(parent(i)), target: String(i) }));
      const next = layOut(range(count).map(String), links, placed, width);
      const points = [...next.values()];
      const apart = (a: Point, b: Point) => a === b || Math.abs(a.x - b.x) > width - 1 || Math.abs(a.y - b.y) > 50;

      assert.equal(next.size, count, shape);
      assert.deepEqual(
        [...placed.keys()].map((id) => next.get(id)),
        [...placed.values()],
        shape,
      );
      assert.ok(
        points.every((a) => points.every((b) => apart(a, b))),
        shape,
      );
      placed = next;
    }
  }
});
