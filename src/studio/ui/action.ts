import { useState } from "preact/hooks";

/** The state of something that a button starts: whether it is under way, and how it last failed. */
export function useAction() {
  const [state, setState] = useState<{ busy: boolean; error?: unknown }>({ busy: false });

  async function start(action: () => Promise<void>): Promise<void> {
    setState({ busy: true });
    try {
      await action();
      setState({ busy: false });
    } catch (error) {
      setState({ busy: false, error });
    }
  }

  return { ...state, start, reset: () => setState(({ busy }) => ({ busy })) };
}
