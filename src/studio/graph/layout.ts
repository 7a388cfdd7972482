// Positions for a graph's vertices. Those that have one keep it, and no two overlap.
//
// The core is laid out by stress (distances on the page follow distances in the graph), and each
// leaf then takes a free spot near its only neighbor.

export interface Point {
  x: number;
  y: number;
}

export interface Link {
  source: string;
  target: string;
}

type Neighbors = Map<string, Set<string>>;

// The room that a vertex and its label take. The width is the caller's to give.
const HEIGHT = 60;
const EDGE_LENGTH = 125;
// An edge should pass no nearer than this to a vertex.
const CLEARANCE = 24;
const STRESS_ROUNDS = 24;
// Stars are wider than high, as labels are.
const STRETCH = 1.2;

/** The spots that are taken, by grid cell. */
class Floor {
  private readonly cells = new Map<number, Point[]>();

  constructor(readonly width: number) {}

  private cell(point: Point, right: number, down: number): number {
    return (Math.floor(point.x / this.width) + right) * 100003 + Math.floor(point.y / HEIGHT) + down;
  }

  take(point: Point): Point {
    const cell = this.cell(point, 0, 0);
    this.cells.set(cell, [...(this.cells.get(cell) ?? []), point]);
    return point;
  }

  isFree(point: Point): boolean {
    const overlaps = (other: Point) => Math.abs(other.x - point.x) < this.width && Math.abs(other.y - point.y) < HEIGHT;
    for (let right = -1; right <= 1; right++)
      for (let down = -1; down <= 1; down++)
        if (this.cells.get(this.cell(point, right, down))?.some(overlaps)) return false;
    return true;
  }

  takeNear(wanted: Point): Point {
    for (let radius = 0; ; radius += HEIGHT / 3) {
      const spots = fan(Math.ceil(radius / 5) + 1, 0).map((angle) => along(wanted, angle, radius));
      const spot = spots.find((point) => this.isFree(point));
      if (spot) return this.take(spot);
    }
  }

  /**
   * Spots for a vertex's new leaves, each on a ray of its own. The best are near, away from its
   * other neighbors, and not in line with one.
   */
  takeAround(center: Point, count: number, others: Point[]): Point[] {
    const behind = others.length > 0 ? middle(others) : center;
    const away = Math.atan2(center.y - behind.y, center.x - behind.x);
    const angles = fan(others.length > 0 ? Math.max(3 * count, 60) : count, away);
    // Neighbors that lie all around give no direction to shun.
    const shunning = Math.min(Math.hypot(center.x - behind.x, center.y - behind.y) / 2, 70);
    const rays = angles.map((angle) => ({
      angle,
      radius: EDGE_LENGTH,
      penalty: shunning * (1 - Math.cos(angle - away)),
    }));
    const cost = (ray: (typeof rays)[number]) => ray.radius + ray.penalty;
    const avoid = (point: Point) => {
      const [dx, dy] = [(point.x - center.x) / STRETCH, point.y - center.y];
      for (const ray of rays) {
        const [cos, sin] = [Math.cos(ray.angle), Math.sin(ray.angle)];
        if (dx * cos + dy * sin > 0) ray.penalty += 5 * Math.max(0, CLEARANCE - Math.abs(dx * sin - dy * cos));
      }
    };

    others.forEach(avoid);
    return Array.from({ length: count }, () => {
      for (const ray of rays) while (!this.isFree(along(center, ray.angle, ray.radius))) ray.radius += 10;
      const best = rays.reduce((a, b) => (cost(b) < cost(a) ? b : a));
      const spot = this.take(along(center, best.angle, best.radius));
      rays.splice(rays.indexOf(best), 1);
      avoid(spot);
      return spot;
    });
  }
}

/** Evenly spaced angles. */
function fan(count: number, first: number): number[] {
  return Array.from({ length: count }, (_, i) => first + (2 * Math.PI * i) / count);
}

function along(center: Point, angle: number, radius: number): Point {
  return { x: center.x + STRETCH * radius * Math.cos(angle), y: center.y + radius * Math.sin(angle) };
}

export function bounds(points: Point[]) {
  const xs = points.map((point) => point.x);
  const ys = points.map((point) => point.y);
  return { left: Math.min(...xs), right: Math.max(...xs), top: Math.min(...ys), bottom: Math.max(...ys) };
}

function middle(points: Point[]): Point {
  const sum = points.reduce((a, b) => ({ x: a.x + b.x, y: a.y + b.y }), { x: 0, y: 0 });
  return { x: sum.x / points.length, y: sum.y / points.length };
}

function components(neighbors: Neighbors): string[][] {
  const seen = new Set<string>();
  const found: string[][] = [];
  for (const first of neighbors.keys()) {
    if (seen.has(first)) continue;
    const members = new Set([first]);
    for (const id of members) {
      seen.add(id);
      for (const next of neighbors.get(id)!) members.add(next);
    }
    found.push([...members]);
  }
  return found;
}

/** Distances from one vertex along the tree of its breadth-first search. */
function distancesFrom(start: number, adjacent: number[][], reach: number[]): Float32Array {
  const distances = new Float32Array(adjacent.length).fill(-1);
  const queue = [start];
  distances[start] = 0;
  for (const from of queue)
    for (const to of adjacent[from]) {
      if (distances[to] >= 0) continue;
      distances[to] = distances[from] + EDGE_LENGTH + reach[from] + reach[to];
      queue.push(to);
    }
  return distances;
}

/** Lessens stress by gradient descent, a pair at a time. The same graph always gives the same picture. */
function relax(core: string[], neighbors: Neighbors, fixed: Map<string, Point>, width: number): Point[] {
  const index = new Map(core.map((id, i) => [id, i]));
  const adjacent = core.map((id) => [...neighbors.get(id)!].flatMap((other) => index.get(other) ?? []));
  // Leaves need room around their vertex, and a crowded core needs longer edges.
  const reach = core.map((id, i) => {
    const inner = adjacent[i].length;
    const leaves = neighbors.get(id)!.size - inner;
    return Math.sqrt(width) * (3.6 * Math.sqrt(leaves) + 1.8 * Math.sqrt(Math.max(inner - 2, 0)));
  });
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const anchors = core.flatMap((id) => fixed.get(id) ?? []);
  const origin = anchors.length > 0 ? middle(anchors) : { x: 0, y: 0 };
  const points = core.map((id) => fixed.get(id) ?? { x: origin.x + 99 * random(), y: origin.y + 99 * random() });
  const loose = core.map((id) => !fixed.has(id));
  const movers = core.flatMap((_, i) => (loose[i] ? [{ i, distances: distancesFrom(i, adjacent, reach) }] : []));
  const longest = Math.max(EDGE_LENGTH, ...movers.map(({ distances }) => Math.max(...distances)));

  for (let round = 0; round < STRESS_ROUNDS; round++) {
    const step = longest ** 2 * ((0.05 * EDGE_LENGTH ** 2) / longest ** 2) ** (round / (STRESS_ROUNDS - 1));
    for (const { i, distances } of movers) {
      const a = points[i];
      const first = Math.floor(random() * core.length);
      for (let k = 0; k < core.length; k++) {
        const j = (first + k) % core.length;
        if (j === i) continue;
        const b = points[j];
        const wanted = distances[j];
        const dx = a.x - b.x;
        const dy = a.y - b.y;
        const actual = Math.sqrt(dx * dx + dy * dy) || 1;
        const pull = (Math.min(step / (wanted * wanted), 1) * (actual - wanted)) / (2 * actual);
        a.x -= pull * dx;
        a.y -= pull * dy;
        if (!loose[j]) continue;
        b.x += pull * dx;
        b.y += pull * dy;
      }
    }
  }
  return anchors.length > 0 ? points : levelled(points);
}

/** Turns a picture so that it is longest from left to right. */
function levelled(points: Point[]): Point[] {
  const center = middle(points);
  const centered = points.map(({ x, y }) => ({ x: x - center.x, y: y - center.y }));
  const skew = centered.reduce((sum, { x, y }) => sum + 2 * x * y, 0);
  const spread = centered.reduce((sum, { x, y }) => sum + x * x - y * y, 0);
  const angle = Math.atan2(skew, spread) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return centered.map(({ x, y }) => ({ x: x * cos + y * sin, y: y * cos - x * sin }));
}

/** Adds to `placed` the members of one component that it lacks. */
function placeComponent(members: string[], neighbors: Neighbors, placed: Map<string, Point>, floor: Floor): void {
  const core = new Set(members.filter((id) => placed.has(id) || neighbors.get(id)!.size !== 1));
  if (core.size === 0) core.add(members[0]);
  const byDegree = [...core].sort((a, b) => neighbors.get(b)!.size - neighbors.get(a)!.size);
  const wanted = relax(byDegree, neighbors, placed, floor.width);
  byDegree.forEach((id, i) => placed.has(id) || placed.set(id, floor.takeNear(wanted[i])));

  for (const id of byDegree.reverse()) {
    const around = [...neighbors.get(id)!];
    const leaves = around.filter((other) => !placed.has(other));
    if (leaves.length === 0) continue;
    const spots = floor.takeAround(
      placed.get(id)!,
      leaves.length,
      around.flatMap((other) => placed.get(other) ?? []),
    );
    leaves.forEach((leaf, i) => placed.set(leaf, spots[i]));
  }
}

/** Sets separate pictures in rows, to the right of what is placed. */
function pack(pictures: Map<string, Point>[], placed: Map<string, Point>, width: number): void {
  const boxes = pictures.map((picture) => {
    const { left, right, top, bottom } = bounds([...picture.values()]);
    return { picture, left, top, width: right - left + width + 50, height: bottom - top + 1.6 * HEIGHT };
  });
  const taken = placed.size > 0 ? bounds([...placed.values()]) : undefined;
  const origin = taken ? { x: taken.right + width + 150, y: taken.top } : { x: 0, y: 0 };
  const rowWidth = Math.sqrt((taken ? 0.8 : 2) * boxes.reduce((area, box) => area + box.width * box.height, 0));
  let [x, y, rowHeight] = [0, 0, 0];
  for (const box of boxes.sort((a, b) => b.height - a.height)) {
    if (x > 0 && x + box.width / 2 > rowWidth) [x, y, rowHeight] = [0, y + rowHeight, 0];
    for (const [id, point] of box.picture)
      placed.set(id, { x: origin.x + x + point.x - box.left, y: origin.y + y + point.y - box.top });
    x += box.width;
    rowHeight = Math.max(rowHeight, box.height);
  }
}

export function layOut(ids: string[], links: Link[], fixed: Map<string, Point>, width: number): Map<string, Point> {
  const neighbors: Neighbors = new Map(ids.map((id) => [id, new Set()]));
  for (const { source, target } of links) {
    if (source === target) continue;
    neighbors.get(source)!.add(target);
    neighbors.get(target)!.add(source);
  }
  const placed = new Map(fixed);
  const floor = new Floor(width);
  for (const point of fixed.values()) floor.take(point);

  const pictures: Map<string, Point>[] = [];
  for (const members of components(neighbors)) {
    if (members.some((id) => fixed.has(id))) {
      placeComponent(members, neighbors, placed, floor);
    } else {
      const picture = new Map<string, Point>();
      placeComponent(members, neighbors, picture, new Floor(width));
      pictures.push(picture);
    }
  }
  pack(pictures, placed, width);
  return placed;
}
