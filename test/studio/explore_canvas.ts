// What a graph canvas has drawn. A canvas has no elements to look at, so this asks Cytoscape.

import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { Locator } from "playwright-core";

interface Drawn {
  data(name: string): string;
  position(): { x: number; y: number };
  renderedPosition(): { x: number; y: number };
  renderedMidpoint(): { x: number; y: number };
  source(): Drawn;
  target(): Drawn;
}

interface Surface extends HTMLElement {
  _cyreg: { cy: Record<"nodes" | "edges", () => { toArray(): Drawn[] }> };
}

export function drawing(view: Locator) {
  return view.getByRole("application").evaluate(({ _cyreg: { cy } }: Surface) => ({
    vertices: cy
      .nodes()
      .toArray()
      .map((node) => ({ label: node.data("label"), ...node.position(), at: node.renderedPosition() })),
    edges: cy
      .edges()
      .toArray()
      .map((edge) => ({
        label: `${edge.source().data("label")} ${edge.data("label")} ${edge.target().data("label")}`,
        at: edge.renderedMidpoint(),
      })),
  }));
}

/** Waits until something has the expected value. */
export async function becomes<T>(read: () => Promise<T>, expected: T): Promise<void> {
  const deadline = Date.now() + 15_000;
  while (!isDeepStrictEqual(await read(), expected) && Date.now() < deadline) await setTimeout(25);
  assert.deepEqual(await read(), expected);
}

export function shows(view: Locator, kind: "vertices" | "edges", labels: string[]): Promise<void> {
  return becomes(async () => (await drawing(view))[kind].map(({ label }) => label).sort(), [...labels].sort());
}
