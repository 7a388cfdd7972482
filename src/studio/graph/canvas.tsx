// A graph that can be panned, zoomed and walked by keyboard. It fills its parent.

import type { ComponentChildren } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { Button } from "../ui/components";
import type { IconName } from "../ui/icon";
import { type CanvasEdge, type CanvasVertex, Drawing } from "./drawing";
import "./canvas.css";

export type { CanvasEdge, CanvasVertex };

interface Props {
  /** For screen readers. */
  name: string;
  /** Ids are unique among vertices and edges together. Keep both arrays the same until they change. */
  vertices: CanvasVertex[];
  edges: CanvasEdge[];
  selected?: string;
  /** What to emphasize, such as a path. */
  marked?: ReadonlySet<string>;
  onSelect: (id: string | undefined) => void;
  /** A double click or Enter. */
  onOpen?: (id: string) => void;
  /** The Delete key. */
  onRemove?: (id: string) => void;
  /** Laid over the canvas. */
  children?: ComponentChildren;
}

const ARROWS: Record<string, { x: number; y: number }> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};

const TOOLS: { name: string; key: string; icon: IconName; apply: (drawing: Drawing) => void }[] = [
  { name: "Zoom in", key: "+", icon: "plus", apply: (drawing) => drawing.zoomBy(1.3) },
  { name: "Zoom out", key: "-", icon: "minus", apply: (drawing) => drawing.zoomBy(1 / 1.3) },
  { name: "Fit", key: "F", icon: "fit", apply: (drawing) => drawing.fit() },
  { name: "Lay out again", key: "L", icon: "refresh", apply: (drawing) => drawing.layOutAgain() },
];

export function GraphCanvas(props: Props) {
  const { name, vertices, edges, selected, marked, onSelect, onOpen, onRemove, children } = props;
  const surface = useRef<HTMLDivElement>(null);
  const drawing = useRef<Drawing>(null);
  const latest = useRef(props);
  latest.current = props;
  // Keys go on from the vertex last selected, also while one of its edges is.
  const anchor = useRef<string | undefined>(undefined);
  const vertex = vertices.find(({ id }) => id === selected);
  const edge = edges.find(({ id }) => id === selected);
  if (!edge || (edge.source !== anchor.current && edge.target !== anchor.current)) {
    anchor.current = vertex?.id ?? edge?.source;
  }

  useLayoutEffect(() => {
    const container = surface.current!;
    const made = (drawing.current = new Drawing(container));
    made.cy.on("tap", ({ target }) => {
      container.focus({ preventScroll: true });
      container.classList.add("clicked");
      latest.current.onSelect(target === made.cy ? undefined : target.id());
    });
    made.cy.on("dbltap", "node, edge", ({ target }) => latest.current.onOpen?.(target.id()));
    const sizes = new ResizeObserver(() => made.resize());
    sizes.observe(container);
    const theme = matchMedia("(prefers-color-scheme: dark)");
    const restyle = () => made.restyle();
    theme.addEventListener("change", restyle);
    return () => {
      theme.removeEventListener("change", restyle);
      sizes.disconnect();
      made.cy.destroy();
    };
  }, []);
  useEffect(() => drawing.current!.show(vertices, edges), [vertices, edges]);
  useEffect(() => drawing.current!.mark(selected, marked), [vertices, edges, selected, marked]);
  useEffect(() => drawing.current!.reveal(selected === undefined ? [] : [selected], false), [selected]);
  useEffect(() => drawing.current!.reveal([...(marked ?? [])], false), [marked]);

  function onKeyDown(event: KeyboardEvent) {
    surface.current!.classList.remove("clicked");
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = ARROWS[event.key];
    const tool = TOOLS.find(({ key }) => key === event.key.toUpperCase().replace("=", "+"));
    if (arrow) onSelect(drawing.current!.nextVertex(anchor.current, arrow));
    else if (tool) tool.apply(drawing.current!);
    else if (selected === undefined) return;
    else if (event.key.toUpperCase() === "E") onSelect(drawing.current!.nextEdge(anchor.current!, selected));
    else if (event.key === "Escape") onSelect(undefined);
    else if (event.key === "Enter") onOpen?.(selected);
    else if (event.key === "Delete" || event.key === "Backspace") onRemove?.(selected);
    else return;
    event.preventDefault();
  }

  return (
    <div class="graph-canvas">
      <div
        ref={surface}
        class="graph-surface"
        role="application"
        tabIndex={0}
        aria-label={`${name}. The arrow keys move between vertices, and E through a vertex's edges.`}
        onKeyDown={onKeyDown}
        onBlur={(event) => event.currentTarget.classList.remove("clicked")}
      />
      <div class="unseen" aria-live="polite">
        {(vertex ?? edge)?.label}
      </div>
      {children}
      {vertices.length > 0 && (
        <div class="graph-tools" role="group" aria-label="View">
          {TOOLS.map((tool) => (
            <Button
              key={tool.name}
              kind="quiet"
              icon={tool.icon}
              label={tool.name}
              title={`${tool.name} (${tool.key})`}
              onClick={() => tool.apply(drawing.current!)}
            />
          ))}
        </div>
      )}
    </div>
  );
}
