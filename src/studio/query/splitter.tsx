// A pane whose lower edge can be dragged, or moved with the arrow keys.

import type { ComponentChildren } from "preact";
import { useRef, useState } from "preact/hooks";
import { recall, remember } from "../graph/memory";

const KEY = "gsql.split";
const [LEAST, MOST] = [12, 80];

export function Splitter({ children }: { children: ComponentChildren }) {
  const pane = useRef<HTMLDivElement>(null);
  const [percent, setPercent] = useState(() => recall(KEY, 38));

  function resize(wanted: number) {
    const share = Math.max(LEAST, Math.min(MOST, wanted));
    setPercent(share);
    remember(KEY, share);
  }

  function drag(event: PointerEvent) {
    const handle = event.currentTarget as HTMLElement;
    if (!handle.hasPointerCapture(event.pointerId)) return;
    resize((100 * (event.clientY - pane.current!.getBoundingClientRect().top)) / handle.parentElement!.clientHeight);
  }

  return (
    <>
      <div ref={pane} class="upper" style={{ height: `${percent}%` }}>
        {children}
      </div>
      <div
        class="splitter"
        role="separator"
        tabIndex={0}
        aria-label="Height of the editor"
        aria-valuemin={LEAST}
        aria-valuemax={MOST}
        aria-valuenow={Math.round(percent)}
        onPointerDown={(event) => event.currentTarget.setPointerCapture(event.pointerId)}
        onPointerMove={drag}
        onKeyDown={({ key }) => resize(percent + ({ ArrowUp: -4, ArrowDown: 4 }[key] ?? 0))}
      />
    </>
  );
}
