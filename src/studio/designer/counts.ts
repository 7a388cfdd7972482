// How many vertices or edges each type has.

import { useEffect, useState } from "preact/hooks";
import { isAbort, results } from "../api";
import { counted } from "../format";
import { urlPath } from "../quote";
import type { EdgeType, VertexType } from "../schema";
import { useStore } from "../store";

export type Counts = ReadonlyMap<string, number>;

type Count = { count: number } & ({ v_type: string } | { e_type: string });

async function getCounts(graph: string, signal: AbortSignal): Promise<Counts> {
  const replies = await Promise.all(
    ["stat_vertex_number", "stat_edge_number"].map((name) =>
      results<Count[]>(urlPath("builtins", graph), { body: { function: name, type: "*" }, signal }),
    ),
  );
  return new Map(replies.flat().map((row) => ["v_type" in row ? row.v_type : row.e_type, row.count]));
}

/** Counts again after each refresh, if the view can be seen. */
export function useCounts(graph: string, active: boolean): { counts: Counts; error?: unknown } {
  const { revision } = useStore();
  const [state, setState] = useState<{ counts: Counts; error?: unknown }>({ counts: new Map() });

  useEffect(() => {
    if (!active) return undefined;
    const controller = new AbortController();
    getCounts(graph, controller.signal).then(
      (counts) => setState({ counts }),
      (error) => isAbort(error) || setState({ counts: new Map(), error }),
    );
    return () => controller.abort();
  }, [graph, active, revision]);
  return state;
}

/** Empty if the count is not known. */
export function describeCount(counts: Counts, type: VertexType | EdgeType): string {
  const count = counts.get(type.name);
  if (count === undefined) return "";
  return "pairs" in type ? counted(count, "edge") : counted(count, "vertex", "vertices");
}
