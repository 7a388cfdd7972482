// The schema as cards and lines. Cards and labels are buttons, so the keyboard reaches them all.

import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { typeColour } from "../colour";
import { formatCount } from "../format";
import { type GraphSchema, type VertexType, idAndAttributes } from "../schema";
import { Button, Icon } from "../ui/components";
import type { Counts } from "./counts";
import { type Box, type Link, type Point, arrange, lineBetween, loopAt } from "./layout";

interface Props {
  schema: GraphSchema;
  counts: Counts;
  selected?: string;
  onSelect: (name: string) => void;
}

// These agree with designer.css.
const CARD = { width: 208, header: 34, row: 21, padding: 12 };
const MOST_ROWS = 7;
const GAP = { x: 170, y: 110 };
const MARGIN = 32;

function cardHeight(type: VertexType): number {
  return CARD.header + CARD.padding + CARD.row * Math.min(idAndAttributes(type).length, MOST_ROWS);
}

function linksOf({ vertexTypes, edgeTypes }: GraphSchema) {
  const indexOf = (type: string) => vertexTypes.findIndex(({ name }) => name === type);
  return edgeTypes.flatMap((type) => type.pairs.map(({ from, to }) => ({ type, ends: [indexOf(from), indexOf(to)] as Link })));
}

function placeCards(schema: GraphSchema): Box[] {
  const heights = schema.vertexTypes.map(cardHeight);
  const pitch = { x: CARD.width + GAP.x, y: Math.max(...heights) + GAP.y };

  return arrange(heights.length, linksOf(schema).map(({ ends }) => ends)).map(({ x, y }, i) => ({
    x: x * pitch.x,
    y: y * pitch.y,
    width: CARD.width,
    height: heights[i],
  }));
}

function drawLines(schema: GraphSchema, boxes: Box[]) {
  const links = linksOf(schema);

  return links.map((link) => {
    const [from, to] = link.ends;
    const parallel = links.filter(({ ends: [a, b] }) => (a === from && b === to) || (a === to && b === from));
    const nth = parallel.indexOf(link);
    const lane = (nth - (parallel.length - 1) / 2) * Math.sign(to - from);
    return { type: link.type, ...(from === to ? loopAt(boxes[from], nth) : lineBetween(boxes[from], boxes[to], lane)) };
  });
}

/** The point of the picture that is in the middle of the pane, and the scale. */
interface Camera extends Point {
  zoom: number;
}

function fitted(boxes: Box[], pane: Point): Camera {
  const xs = boxes.flatMap(({ x, width }) => [x - width / 2, x + width / 2]);
  const ys = boxes.flatMap(({ y, height }) => [y - height / 2, y + height / 2]);
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const zoom = Math.min(1.15, pane.x / (right - left + 2 * MARGIN), pane.y / (bottom - top + 2 * MARGIN));
  return { x: (left + right) / 2, y: (top + bottom) / 2, zoom };
}

/** Follows the pointer until its button is released, and reports how far it is from where it began. */
function drag(start: PointerEvent, onMove: (by: Point) => void): void {
  const dragging = new AbortController();
  let moved = false;

  if (start.button !== 0) return;
  start.stopPropagation();
  addEventListener("pointermove", ({ clientX, clientY }) => {
    const by = { x: clientX - start.clientX, y: clientY - start.clientY };
    moved ||= Math.hypot(by.x, by.y) > 3;
    if (moved) onMove(by);
  }, { signal: dragging.signal });
  for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => dragging.abort(), { signal: dragging.signal });
}

export function Diagram({ schema, counts, selected, onSelect }: Props) {
  const pane = useRef<HTMLDivElement>(null);
  const [size, setSize] = useState<Point>({ x: 1, y: 1 });
  const [moved, setMoved] = useState<ReadonlyMap<string, Point>>(new Map());
  // Until the user moves it, the camera shows everything.
  const [ownCamera, setCamera] = useState<Camera>();
  const placed = useMemo(() => placeCards(schema), [schema]);
  const boxes = placed.map((box, i) => ({ ...box, ...moved.get(schema.vertexTypes[i].name) }));
  const lines = drawLines(schema, boxes);
  const camera = ownCamera ?? fitted([...boxes, ...lines.map(({ label }) => ({ ...label, width: 150, height: 24 }))], size);
  const { zoom } = camera;

  useLayoutEffect(() => setCamera(undefined), [schema]);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([{ contentRect }]) => setSize({ x: contentRect.width, y: contentRect.height }));
    observer.observe(pane.current!);
    return () => observer.disconnect();
  }, []);

  const zoomBy = (factor: number) => setCamera({ ...camera, zoom: Math.min(Math.max(zoom * factor, 0.1), 2.5) });
  const pan = (by: Point) => setCamera({ zoom, x: camera.x - by.x / zoom, y: camera.y - by.y / zoom });
  const keep = (event: Event) => event.stopPropagation();

  function moveCard(name: string, from: Point, by: Point) {
    setCamera(camera);
    setMoved(new Map(moved).set(name, { x: from.x + by.x / zoom, y: from.y + by.y / zoom }));
  }

  function reveal({ x, y }: Point) {
    const hidden = Math.abs(x - camera.x) * zoom > size.x / 2 || Math.abs(y - camera.y) * zoom > size.y / 2;
    if (hidden) setCamera({ x, y, zoom });
  }

  function onWheel(event: WheelEvent) {
    event.preventDefault();
    zoomBy(0.998 ** event.deltaY);
  }

  return (
    <div ref={pane} class="diagram" role="group" aria-label="Diagram" onWheel={onWheel} onPointerDown={(event) => drag(event, pan)}>
      <div class="picture" style={{ transform: `scale(${zoom}) translate(${-camera.x}px, ${-camera.y}px)` }}>
        <svg aria-hidden="true">
          {["", "selected"].map((state) => (
            <marker key={state} id={`arrow-${state}`} class={state} viewBox="0 0 10 10" refX="9" refY="5" markerUnits="userSpaceOnUse" markerWidth="11" markerHeight="11" orient="auto">
              <path d="M0 1l10 4-10 4z" />
            </marker>
          ))}
          {lines.map(({ type, path }, i) => {
            const state = type.name === selected ? "selected" : "";
            return <path key={i} class={`line ${state}`} d={path} marker-end={type.directed ? `url(#arrow-${state})` : undefined} />;
          })}
        </svg>
        {schema.vertexTypes.map((type, i) => (
          <button
            key={type.name}
            type="button"
            class="card"
            aria-label={`Vertex type ${type.name}`}
            aria-pressed={type.name === selected}
            style={{ left: `${boxes[i].x}px`, top: `${boxes[i].y}px`, "--colour": typeColour(schema, type.name) }}
            onPointerDown={(event) => drag(event, (by) => moveCard(type.name, boxes[i], by))}
            onClick={() => onSelect(type.name)}
            onFocus={() => reveal(boxes[i])}
          >
            <CardText type={type} count={counts.get(type.name)} />
          </button>
        ))}
        {lines.map(({ type, label }, i) => (
          <button
            key={i}
            type="button"
            class="line-label"
            aria-label={`Edge type ${type.name}`}
            aria-pressed={type.name === selected}
            style={{ left: `${label.x}px`, top: `${label.y}px` }}
            onPointerDown={keep}
            onClick={() => onSelect(type.name)}
            onFocus={() => reveal(label)}
          >
            {type.name}
          </button>
        ))}
      </div>
      <div class="diagram-tools" onPointerDown={keep}>
        <Button kind="quiet" icon="plus" label="Zoom in" onClick={() => zoomBy(1.25)} />
        <Button kind="quiet" icon="minus" label="Zoom out" onClick={() => zoomBy(0.8)} />
        <Button kind="quiet" icon="fit" label="Fit" onClick={() => setCamera(undefined)} />
      </div>
    </div>
  );
}

function CardText({ type, count }: { type: VertexType; count?: number }) {
  const all = idAndAttributes(type);
  const shown = all.length > MOST_ROWS ? all.slice(0, MOST_ROWS - 1) : all;

  return (
    <>
      <span class="row card-title">
        <strong class="grow clip">{type.name}</strong>
        {count !== undefined && formatCount(count)}
      </span>
      {shown.map((attribute, i) => (
        <span key={i} class="row">
          <span class="clip">{attribute.name}</span>
          {attribute.key && <Icon name="key" />}
          <code class="clip">{attribute.type}</code>
        </span>
      ))}
      {shown.length < all.length && <span class="row muted">{all.length - shown.length} more</span>}
    </>
  );
}
