// A colour for each type. All can be seen on both themes, and white text can be read on them.

import type { GraphSchema } from "./schema";

const PALETTE = [
  "#3b7fb8", "#d1702c", "#37946a", "#9166c2", "#cf5470", "#23919e",
  "#a8841c", "#6673d1", "#739234", "#bd5aa6", "#9a6f55", "#667f91",
];

/** For each graph, the slots of the types that it has had on this page, so that no change recolours the others. */
const slotsByGraph = new Map<string, Map<string, number>>();

function slotOf(schema: GraphSchema, type: string): number {
  const slots = slotsByGraph.get(schema.name) ?? new Map<string, number>();

  if (!slots.has(type)) {
    slotsByGraph.set(schema.name, slots);
    for (const name of [...schema.vertexTypes, ...schema.edgeTypes].map((each) => each.name).concat(type)) {
      if (!slots.has(name)) slots.set(name, slots.size);
    }
  }
  return slots.get(type) ?? 0;
}

/** A reverse edge type has the colour of its edge type. */
export function typeColour(schema: GraphSchema, type: string): string {
  const forward = schema.edgeTypes.find((edge) => edge.reverse === type)?.name;
  return PALETTE[slotOf(schema, forward ?? type) % PALETTE.length];
}
