// Requests that belong to a component, and end with it.

import { useEffect, useRef, useState } from "preact/hooks";

export interface Task {
  /** What the request under way was started as. */
  busy?: string;
  error?: unknown;
  /** Cancels the request before it. */
  start(name: string, work: (signal: AbortSignal) => Promise<void>): Promise<void>;
  /** Also forgets the error. */
  cancel(): void;
}

export function useTask(): Task {
  const [state, setState] = useState<Pick<Task, "busy" | "error">>({});
  const current = useRef<AbortController>(null);

  useEffect(() => () => current.current?.abort(), []);
  return {
    ...state,
    async start(name, work) {
      current.current?.abort();
      const { signal } = (current.current = new AbortController());

      setState({ busy: name });
      try {
        await work(signal);
        if (!signal.aborted) setState({});
      } catch (error) {
        if (!signal.aborted) setState({ error });
      }
    },
    cancel() {
      current.current?.abort();
      setState({});
    },
  };
}

/** Loads again, after a delay, whenever an input changes. Until then there is neither value nor error. */
export function useLoaded<T>(
  load: ((signal: AbortSignal) => Promise<T>) | undefined,
  inputs: unknown[],
  delay = 0,
): { value?: T; error?: unknown } {
  const [outcome, setOutcome] = useState<{ value?: T; error?: unknown; inputs?: unknown[] }>({});

  useEffect(() => {
    const controller = new AbortController();
    const settle = (result: typeof outcome) => controller.signal.aborted || setOutcome({ ...result, inputs });
    const begin = () =>
      load?.(controller.signal).then(
        (value) => settle({ value }),
        (error) => settle({ error }),
      );
    const timer = setTimeout(begin, delay);

    return () => {
      clearTimeout(timer);
      controller.abort();
    };
  }, inputs);
  return outcome.inputs?.every((input, i) => input === inputs[i]) ? outcome : {};
}
