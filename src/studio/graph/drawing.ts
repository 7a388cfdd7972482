// A Cytoscape instance that follows a list of vertices and edges.

import cytoscape from "cytoscape";
import { type Point, bounds, layOut } from "./layout";

export interface CanvasVertex {
  id: string;
  label: string;
  colour: string;
}

export interface CanvasEdge {
  id: string;
  source: string;
  target: string;
  label: string;
  directed: boolean;
  colour?: string;
  /** Its label is shown however many edges there are. */
  telling?: boolean;
}

const PADDING = 32;
const LARGEST_FIT = 1.25;
const LONGEST_LABEL = 18;
const FONT_SIZE = 12;
const LETTER_WIDTH = 6.6;
const NARROWEST_ROOM = 76;
// As the view zooms out, labels grow by up to this much if they have the room.
const MOST_GROWTH = 1.75;
// Beyond these counts, labels on all edges would be clutter, and animation would stutter.
const LABELLED_EDGES = 24;
const ANIMATED_ELEMENTS = 400;

function shorten(label: string): string {
  const letters = Array.from(label.slice(0, 4 * LONGEST_LABEL).replace(/\s+/g, " "));
  return letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : letters.join("");
}

/** The theme's colours reach the canvas through properties of its container: see canvas.css. */
function styles(container: HTMLElement, growth: number): cytoscape.StylesheetJson {
  const { color, backgroundColor, borderTopColor: line, caretColor: accent, fontFamily } = getComputedStyle(container);
  const text = { color, "font-family": fontFamily, "min-zoomed-font-size": 9, "overlay-opacity": 0 };
  const plate = { "text-background-color": backgroundColor, "text-background-padding": "2px" };
  const lit = { "line-color": accent, "target-arrow-color": accent, "z-index": 2 };
  const ringed = { "outline-color": accent, "font-weight": "bold", "text-margin-y": 8 } as const;
  return [
    {
      selector: "node",
      style: {
        ...text,
        ...plate,
        width: 28,
        height: 28,
        label: "data(short)",
        "background-color": "data(colour)",
        "border-width": 2,
        "border-color": backgroundColor,
        "font-size": FONT_SIZE * growth,
        "text-valign": "bottom",
        "text-margin-y": 4,
        "text-background-opacity": 0.8,
        "text-background-shape": "roundrectangle",
      },
    },
    {
      selector: "edge",
      style: {
        ...text,
        ...plate,
        width: 1.2 * growth,
        "curve-style": "bezier",
        "control-point-step-size": 26,
        "line-color": line,
        "target-arrow-color": line,
        "arrow-scale": 0.9,
        "font-size": 10 * growth,
        "text-rotation": "autorotate",
        "text-background-opacity": 1,
      },
    },
    {
      selector: "edge[colour]",
      style: { "line-color": "data(colour)", "target-arrow-color": "data(colour)", "line-opacity": 0.55 },
    },
    { selector: "edge[?directed]", style: { "target-arrow-shape": "triangle" } },
    {
      selector: "edge.labelled, edge[?telling], edge.hovered, edge.chosen, edge.marked",
      style: { label: "data(short)" },
    },
    { selector: "edge.near", style: { "line-opacity": 1, "z-index": 1 } },
    { selector: "edge.hovered, edge.chosen, edge.marked", style: { ...lit, width: 2.6 * growth, "line-opacity": 1 } },
    { selector: "edge.chosen", style: { "underlay-color": accent, "underlay-opacity": 0.2, "underlay-padding": 7 } },
    { selector: ".faded", style: { opacity: 0.35 } },
    { selector: "node.marked", style: { ...ringed, "outline-width": 2 } },
    {
      selector: "node.hovered, node.chosen",
      style: {
        label: "data(label)",
        "text-wrap": "ellipsis",
        "text-max-width": "320px",
        "text-background-opacity": 1,
        "z-index": 3,
      },
    },
    { selector: "node.chosen", style: { ...ringed, "outline-width": 4 } },
  ];
}

export class Drawing {
  readonly cy: cytoscape.Core;
  /** Where vertices that are still moving will come to rest. */
  private readonly destinations = new Map<string, Point>();
  private needsFit = true;
  /** Of nine labels in ten. */
  private labelWidth = 0;
  private growth = 1;

  constructor(private readonly container: HTMLElement) {
    this.cy = cytoscape({
      container,
      style: styles(container, 1),
      minZoom: 0.05,
      maxZoom: 3,
      autounselectify: true,
      boxSelectionEnabled: false,
    });
    this.cy.on("mouseover mouseout", "node, edge", (event) => {
      event.target.toggleClass("hovered", event.type === "mouseover");
      container.style.cursor = event.type === "mouseover" ? "pointer" : "";
    });
    this.cy.on("zoom", () => this.growLabels());
  }

  restyle(): void {
    this.cy.style(styles(this.container, this.growth));
  }

  resize(): void {
    if (this.container.clientWidth === 0) return;
    this.cy.resize();
    if (this.needsFit) this.fit(false);
  }

  /** Adds, removes and relabels. Vertices that stay do not move. */
  show(vertices: CanvasVertex[], edges: CanvasEdge[]): void {
    const { cy } = this;
    const wanted = new Set([...vertices, ...edges].map(({ id }) => id));
    cy.remove(cy.elements().filter((element) => !wanted.has(element.id())));
    this.settle();
    const fixed = new Map(cy.nodes().map((node) => [node.id(), { ...node.position() }]));
    const fresh = vertices.filter(({ id }) => !fixed.has(id));
    const lengths = vertices.map(({ label }) => Math.min(label.length, LONGEST_LABEL)).sort((a, b) => a - b);
    this.labelWidth = LETTER_WIDTH * (lengths.at(Math.floor(0.9 * lengths.length)) ?? 0);
    const positions =
      fresh.length > 0
        ? layOut(
            vertices.map(({ id }) => id),
            edges,
            fixed,
            this.room(),
          )
        : fixed;

    cy.batch(() => {
      const added: cytoscape.ElementDefinition[] = [];
      for (const item of [...vertices, ...edges]) {
        const data = { ...item, short: shorten(item.label) };
        const element = cy.getElementById(item.id);
        if (element.empty()) added.push({ data, position: positions.get(item.id) });
        else if (Object.entries(item).some(([name, value]) => element.data(name) !== value)) element.data(data);
      }
      cy.add(added);
      cy.edges().toggleClass("labelled", edges.length <= LABELLED_EDGES);
    });
    this.growLabels();
    if (fixed.size === 0) return this.fit(false);
    if (fresh.length === 0) return;
    this.reveal(fresh.map(({ id }) => id));
    if (!this.animates()) return;
    for (const { id } of fresh) {
      const node = cy.getElementById(id);
      const destination = { ...node.position() };
      const parent = node.neighborhood("node").filter((other) => fixed.has(other.id()))[0];
      if (parent) this.move(node.position({ ...fixed.get(parent.id())! }), destination);
    }
  }

  layOutAgain(): void {
    this.settle();
    const nodes = this.cy.nodes();
    const links = this.cy.edges().map((edge) => ({ source: edge.source().id(), target: edge.target().id() }));
    const positions = layOut(
      nodes.map((node) => node.id()),
      links,
      new Map(),
      this.room(),
    );
    nodes.positions((node) => positions.get(node.id())!);
    this.fit(false);
  }

  mark(chosen: string | undefined, marked: ReadonlySet<string> | undefined): void {
    const { cy } = this;
    cy.batch(() => {
      cy.elements(".chosen, .near, .marked, .faded").removeClass("chosen near marked faded");
      if (marked) cy.elements().forEach((each) => void each.addClass(marked.has(each.id()) ? "marked" : "faded"));
      if (chosen === undefined) return;
      const element = cy.getElementById(chosen).addClass("chosen").removeClass("faded");
      if (!marked?.size) element.connectedEdges().addClass("near");
    });
  }

  fit(animated = true): void {
    this.needsFit = this.container.clientWidth === 0;
    if (!this.needsFit && this.cy.nodes().nonempty())
      this.frame(this.boxAround(this.cy.nodes()), LARGEST_FIT, animated);
  }

  /** Moves the view no more than is needed to show these vertices and their neighbors. */
  reveal(ids: string[], withNeighbors = true): void {
    const wanted = new Set(ids);
    const nodes = this.cy.nodes().filter((node) => wanted.has(node.id()));
    if (nodes.empty() || this.container.clientWidth === 0) return;
    const box = this.boxAround(withNeighbors ? nodes.closedNeighborhood().nodes() : nodes);
    const view = this.cy.extent();
    if (box.x1 >= view.x1 && box.x2 <= view.x2 && box.y1 >= view.y1 && box.y2 <= view.y2) return;
    const all = this.boxAround(this.cy.nodes());
    this.frame(this.zoomToHold(all) > 0.6 * Math.min(this.cy.zoom(), 1) ? all : box, this.cy.zoom(), true);
  }

  zoomBy(factor: number): void {
    const renderedPosition = { x: this.cy.width() / 2, y: this.cy.height() / 2 };
    this.cy.zoom({ level: this.cy.zoom() * factor, renderedPosition });
  }

  /** The vertex that an arrow key leads to. */
  nextVertex(from: string | undefined, direction: Point): string | undefined {
    const start = this.cy.nodes().getElementById(from ?? "");
    if (start.empty()) return this.cy.nodes()[0]?.id();
    const origin = start.position();
    const cost = (node: cytoscape.NodeSingular) => {
      const [dx, dy] = [node.position("x") - origin.x, node.position("y") - origin.y];
      const along = dx * direction.x + dy * direction.y;
      return along > 0 ? along + 2 * Math.abs(dx * direction.y - dy * direction.x) : Infinity;
    };
    const best = this.cy.nodes().min(cost);
    return best.value < Infinity ? best.ele.id() : from;
  }

  /** The edges of a vertex in turn. `from` is the vertex, or the edge before. */
  nextEdge(vertex: string, from: string): string {
    const ids = this.cy
      .getElementById(vertex)
      .connectedEdges()
      .map((edge) => edge.id());
    return ids.at(ids.indexOf(from) + 1) ?? vertex;
  }

  /** Holds the vertices once they are at rest, with their labels. */
  private boxAround(nodes: cytoscape.NodeCollection) {
    const { left, right, top, bottom } = bounds(
      nodes.map((node) => this.destinations.get(node.id()) ?? node.position()),
    );
    const [x1, x2, y1, y2] = [left - this.room() / 2, right + this.room() / 2, top - 20, bottom + 40];
    return { x1, x2, y1, y2, w: x2 - x1, h: y2 - y1 };
  }

  private room(): number {
    return Math.max(NARROWEST_ROOM, this.labelWidth + 12);
  }

  /** In steps, since each restyles every element. */
  private growLabels(): void {
    const wanted = Math.min(1 / this.cy.zoom(), (this.room() + 24) / this.labelWidth, MOST_GROWTH);
    const growth = Math.max(1, Math.floor(4 * wanted) / 4);
    if (growth === this.growth) return;
    this.growth = growth;
    this.restyle();
  }

  private zoomToHold(box: cytoscape.BoundingBoxWH): number {
    return Math.min((this.cy.width() - 2 * PADDING) / box.w, (this.cy.height() - 2 * PADDING) / box.h);
  }

  private frame(box: cytoscape.BoundingBoxWH, largest: number, animated: boolean): void {
    const { cy } = this;
    const zoom = Math.max(cy.minZoom(), Math.min(largest, this.zoomToHold(box)));
    const pan = { x: cy.width() / 2 - zoom * (box.x1 + box.w / 2), y: cy.height() / 2 - zoom * (box.y1 + box.h / 2) };
    cy.stop(true);
    if (animated && this.animates()) cy.animate({ zoom, pan }, { duration: 280, easing: "ease-out" });
    else cy.viewport({ zoom, pan });
  }

  private animates(): boolean {
    return this.cy.elements().length <= ANIMATED_ELEMENTS && !matchMedia("(prefers-reduced-motion: reduce)").matches;
  }

  private move(node: cytoscape.NodeSingular, position: Point): void {
    this.destinations.set(node.id(), position);
    node.animate(
      { position },
      { duration: 280, easing: "ease-out", complete: () => this.destinations.delete(node.id()) },
    );
  }

  private settle(): void {
    for (const [id, position] of this.destinations) this.cy.getElementById(id).stop(true).position(position);
    this.destinations.clear();
  }
}
