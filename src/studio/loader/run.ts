// A load from its start to its end.

import { useEffect, useRef, useState } from "preact/hooks";
import { type LoadResult, isAbort, load, run } from "../api";
import { refresh } from "../store";
import { pathOf } from "./mapping";

export interface Progress {
  bytesSent: number;
  /** From the server, after the first second. */
  phase?: string;
  linesRead?: number;
  linesRejected?: number;
}

export type LoadState =
  | { stage: "idle" | "canceled" }
  | ({ stage: "running" } & Progress)
  | { stage: "failed"; error: unknown }
  | { stage: "done"; result: LoadResult; ms: number };

const POLL_MS = 1000;

const PROGRESS = `SELECT phase, lines_read, lines_rejected
  FROM gsql.loading_progress JOIN pg_catalog.pg_stat_activity USING (pid)
  WHERE usename = CURRENT_USER AND pg_catalog.strpos(query, $1) > 0`;

async function watch(file: File, report: (progress: Partial<Progress>) => void, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    const [{ rows }] = await run({ script: PROGRESS, params: [pathOf(file)] }, signal);
    if (rows?.length !== 1) continue;
    const [phase, read, rejected] = rows[0];
    report({ phase: phase ?? undefined, linesRead: Number(read), linesRejected: Number(rejected) });
  }
}

export function useLoad(graph: string) {
  const [state, setState] = useState<LoadState>({ stage: "idle" });
  const running = useRef<AbortController>(null);
  const cancel = () => running.current?.abort();

  useEffect(() => cancel, []);

  async function start(file: File, command: string): Promise<void> {
    const controller = (running.current = new AbortController());
    const { signal } = controller;
    const report = (change: Partial<Progress>) => setState((old) => (old.stage === "running" ? { ...old, ...change } : old));
    const started = performance.now();

    setState({ stage: "running", bytesSent: 0 });
    addEventListener("beforeunload", (event) => event.preventDefault(), { signal });
    // Without the server's figures there are still the upload's.
    watch(file, report, signal).catch(() => undefined);
    try {
      const result = await load(graph, command, file, (bytesSent) => report({ bytesSent }), signal);
      setState({ stage: "done", result, ms: performance.now() - started });
      void refresh();
    } catch (error) {
      setState(isAbort(error) ? { stage: "canceled" } : { stage: "failed", error });
    }
    controller.abort();
  }

  return { state, start, cancel, reset: () => setState({ stage: "idle" }) };
}
