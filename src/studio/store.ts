// What all views share: the session, the graph in use and its schema, and the route.

import { useEffect, useState } from "preact/hooks";
import { type Session, getSession, isAbort } from "./api";
import { type GraphSchema, getSchema } from "./schema";

export interface State {
  session?: Session;
  /** Of the graph in use. It stays the same object for as long as the schema is the same. */
  schema?: GraphSchema;
  /** Counts the refreshes, after each of which the data may be different. */
  revision: number;
  error?: unknown;
}

const GRAPH_KEY = "gsql.graph";
const listeners = new Set<(state: State) => void>();
let state: State = { revision: 0 };
let refreshing: AbortController | undefined;
// The graph last asked for, which a refresh that interrupts another must keep to.
let chosen = localStorage.getItem(GRAPH_KEY);

function update(change: Partial<State>): void {
  state = { ...state, ...change };
  for (const listener of listeners) listener(state);
}

export function useStore(): State {
  const [current, setCurrent] = useState(state);

  useEffect(() => {
    listeners.add(setCurrent);
    setCurrent(state);
    return () => void listeners.delete(setCurrent);
  }, []);
  return current;
}

/** Reads the graphs and the schema again, or turns to another graph. Call it after anything that may change them. */
export async function refresh(wanted = chosen): Promise<void> {
  chosen = wanted;
  refreshing?.abort();
  refreshing = new AbortController();
  const { signal } = refreshing;
  let session = state.session;

  try {
    session = await getSession(signal);
    const { graphs } = session;
    const graph = graphs.find((name) => name.toLowerCase() === wanted?.toLowerCase()) ?? graphs.at(0);
    const schema = graph === undefined ? undefined : await getSchema(graph, signal);
    const same = JSON.stringify(schema) === JSON.stringify(state.schema);

    chosen = graph ?? null;
    if (graph !== undefined) localStorage.setItem(GRAPH_KEY, graph);
    update({ session, schema: same ? state.schema : schema, revision: state.revision + 1, error: undefined });
  } catch (error) {
    if (!isAbort(error)) update({ session, error });
  }
}

export const VIEWS = ["schema", "load", "explore", "query"] as const;
export type View = (typeof VIEWS)[number];

export function navigate(view: View): void {
  location.hash = `#/${view}`;
}

function currentView(): View {
  return VIEWS.find((view) => location.hash === `#/${view}`) ?? "schema";
}

export function useView(): View {
  const [view, setView] = useState(currentView);

  useEffect(() => {
    const follow = () => setView(currentView());
    addEventListener("hashchange", follow);
    follow();
    return () => removeEventListener("hashchange", follow);
  }, []);
  return view;
}
