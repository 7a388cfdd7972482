// Where the diagram's cards and lines go.

export interface Point {
  x: number;
  y: number;
}

/** By its centre. */
export interface Box extends Point {
  width: number;
  height: number;
}

/** Two cards, by their indexes. */
export type Link = [number, number];

/** Positive if c is on one side of the line from a to b, and negative if on the other. */
function side(a: Point, b: Point, c: Point): number {
  return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

function grazes(a: Point, b: Point, card: Point): boolean {
  const between = (card.x - a.x) * (card.x - b.x) + (card.y - a.y) * (card.y - b.y) < 0;
  return between && Math.abs(side(a, b, card)) < 0.5 * Math.hypot(b.x - a.x, b.y - a.y);
}

/** Long lines, lines that cross or run under a card, and a tall or scattered picture all cost. */
function ugliness(cells: Point[], links: Link[], centre: Point): number {
  let cost = 0;

  for (const { x, y } of cells) cost += 0.06 * (x - centre.x) ** 2 + 0.08 * (y - centre.y) ** 2;
  for (const [i, [from, to]] of links.entries()) {
    const [a, b] = [cells[from], cells[to]];
    cost += (a.x - b.x) ** 2 + (a.y - b.y) ** 2 + (a.x > b.x || (a.x === b.x && a.y > b.y) ? 0.05 : 0);
    for (const card of cells) if (grazes(a, b, card)) cost += 12;
    for (let j = 0; j < i; j++) {
      const [c, d] = [cells[links[j][0]], cells[links[j][1]]];
      if (side(a, b, c) * side(a, b, d) < 0 && side(c, d, a) * side(c, d, b) < 0) cost += 4;
    }
  }
  return cost;
}

/** A cell of a grid for each card, found by annealing. The same schema always gets the same ones. */
export function arrange(count: number, allLinks: Link[]): Point[] {
  const links = [...new Map(allLinks.filter(([a, b]) => a !== b).map((link) => [[...link].sort().join(), link])).values()];
  const columns = Math.ceil(Math.sqrt(count));
  const rows = Math.ceil((1.3 * count) / columns);
  const centre = { x: (columns - 1) / 2, y: (rows - 1) / 2 };
  // The first cells are taken, and the others free.
  const cells = Array.from({ length: columns * rows }, (_, i) => ({ x: i % columns, y: Math.floor(i / columns) }));
  const measure = () => ugliness(cells.slice(0, count), links, centre);
  const swap = (i: number, j: number) => ([cells[i], cells[j]] = [cells[j], cells[i]]);
  const steps = Math.min(1000 * count, 8e6 / ((links.length + 1) * (links.length + count)));
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  let cost = measure();

  for (let step = 0; step < steps; step++) {
    const [i, j] = [Math.floor(random() * count), Math.floor(random() * cells.length)];
    swap(i, j);
    const next = measure();
    if (next - cost < -8 * (1 - step / steps) ** 3 * Math.log(random())) cost = next;
    else swap(i, j);
  }
  return cells.slice(0, count);
}

/** Where a ray from a box's centre leaves it. */
function border(box: Box, toward: Point): Point {
  const [dx, dy] = [toward.x - box.x, toward.y - box.y];
  const scale = Math.min((box.width / 2 + 2) / Math.abs(dx), (box.height / 2 + 2) / Math.abs(dy), 1);
  return { x: box.x + scale * dx, y: box.y + scale * dy };
}

export interface Line {
  path: string;
  label: Point;
}

const LABEL_PITCH = 28;

/** One of several lines between two boxes. Lane 0 is straight, and the others bow to either side. */
export function lineBetween(from: Box, to: Box, lane: number): Line {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy) || 1;
  const [a, b] = [border(from, to), border(to, from)];
  const steepness = Math.abs(dy) / length;
  const bow = (lane * (LABEL_PITCH + 24 * steepness)) / length;
  const middle = { x: (a.x + b.x) / 2 - bow * dy, y: (a.y + b.y) / 2 + bow * dx };
  const aim = { x: middle.x - 0.6 * bow * dy, y: middle.y + 0.6 * bow * dx };
  const [start, end] = [border(from, aim), border(to, aim)];
  const control = { x: 2 * middle.x - (start.x + end.x) / 2, y: 2 * middle.y - (start.y + end.y) / 2 };
  // Labels are too wide to stand side by side on steep lines, and diagonals may cross at their middles.
  const stagger = (lane * LABEL_PITCH * steepness * Math.sign(dx || dy)) / (end.y - start.y || 1);
  const t = Math.min(Math.max(0.5 + stagger - (0.35 * steepness * dx) / length, 0.15), 0.85);
  const along = (axis: "x" | "y") => (1 - t) ** 2 * start[axis] + 2 * t * (1 - t) * control[axis] + t ** 2 * end[axis];

  return {
    path: `M${start.x} ${start.y}Q${control.x} ${control.y} ${end.x} ${end.y}`,
    label: { x: along("x"), y: along("y") },
  };
}

/** The nth of the lines from a box to itself, which nest above its two halves in turn. */
export function loopAt(box: Box, nth: number): Line {
  const [x, y] = [box.x + (nth % 2 ? -box.width : box.width) / 4, box.y - box.height / 2 - 2];
  const depth = Math.floor(nth / 2);
  const [reach, rise] = [22 + 14 * depth, 36 + LABEL_PITCH * depth];
  const top = y - rise / 0.75;

  return {
    path: `M${x - reach} ${y}C${x - reach - 14} ${top} ${x + reach + 14} ${top} ${x + reach} ${y}`,
    label: { x, y: y - rise },
  };
}
