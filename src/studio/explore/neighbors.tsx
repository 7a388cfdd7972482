// A vertex's edges by type and direction, and the paging through them.

import type { Vertex } from "../api";
import { typeColour } from "../colour";
import { counted, formatCount } from "../format";
import { type Degree, type Way, countNeighbors, fetchNeighbors } from "../graph/requests";
import { type Found, type Scene, endsOf, vertexKey } from "../graph/scene";
import { useLoaded } from "../graph/task";
import type { GraphSchema } from "../schema";
import { useStore } from "../store";
import { Button, ErrorBox, Spinner, Swatch } from "../ui/components";

const PAGE = 25;
const DIRECTIONS = { out: "outgoing", in: "incoming", both: "undirected" };

/** The neighbors that the scene already joins to a vertex in that way. */
function drawnNeighbors(scene: Scene, vertex: Vertex, { type, direction }: Way): Vertex[] {
  const own = vertexKey(vertex);
  const neighbors = new Map<string, Vertex>();

  for (const edge of scene.edges.values()) {
    if (edge.e_type !== type) continue;
    const [from, to] = endsOf(edge);
    if (direction !== "in" && vertexKey(from) === own) neighbors.set(vertexKey(to), to);
    if (direction !== "out" && vertexKey(to) === own) neighbors.set(vertexKey(from), from);
  }
  return [...neighbors.values()];
}

/** The next page of a vertex's neighbors. If no way is chosen, all of them share it. */
export async function nextPage(
  schema: GraphSchema,
  scene: Scene,
  vertex: Vertex,
  chosen: Degree | undefined,
  signal: AbortSignal,
): Promise<Found> {
  const open = (chosen ? [chosen] : await countNeighbors(schema, vertex, signal))
    .map((way) => ({ way, known: drawnNeighbors(scene, vertex, way) }))
    .map((each) => ({ ...each, left: each.way.neighbors - each.known.length }))
    .filter(({ left }) => left > 0)
    .sort((a, b) => a.left - b.left);
  const found: Found = { vertices: [], edges: [] };

  for (const [i, { way, known }] of open.entries()) {
    const size = Math.max(1, Math.floor((PAGE - found.vertices.length) / (open.length - i)));
    const page = await fetchNeighbors(schema, { vertex, way, known, size }, signal);
    found.vertices.push(...page.vertices);
    found.edges.push(...page.edges);
  }
  return found;
}

interface Props {
  schema: GraphSchema;
  scene: Scene;
  vertex: Vertex;
  onExpand: (way: Degree) => void;
}

export function Neighbors({ schema, scene, vertex, onExpand }: Props) {
  const { revision } = useStore();
  const { value: degrees, error } = useLoaded(
    (signal) => countNeighbors(schema, vertex, signal),
    [schema, vertexKey(vertex), revision],
  );
  const total = degrees?.reduce((sum, { edges }) => sum + edges, 0);

  return (
    <section aria-label="Neighbors">
      <h3>{total === undefined ? "Edges" : counted(total, "edge")}</h3>
      {!degrees && !error && <Spinner label="Counting edges" />}
      <ErrorBox error={error} />
      <ul class="ways">
        {degrees?.map((way) => {
          const drawn = drawnNeighbors(scene, vertex, way).length;
          const left = way.neighbors - drawn;
          const name = `${way.type}, ${DIRECTIONS[way.direction]}`;
          const offer = drawn > 0 ? `${Math.min(left, PAGE)} more` : `Show ${Math.min(left, PAGE)}`;

          return (
            <li key={name} class="row" aria-label={name}>
              <Swatch edge colour={typeColour(schema, way.type)} />
              <div class="grow">
                <div class="clip">
                  <strong>{way.type}</strong>{" "}
                  {way.direction !== "both" && <span class="muted">{DIRECTIONS[way.direction]}</span>}
                </div>
                <small>
                  {drawn > 0 && `${formatCount(drawn)} of `}
                  {counted(way.neighbors, "neighbor")}
                  {way.edges > way.neighbors && `, by ${counted(way.edges, "edge")}`}
                </small>
              </div>
              <Button disabled={left <= 0} onClick={() => onExpand(way)}>
                {left > 0 ? offer : "All shown"}
              </Button>
            </li>
          );
        })}
      </ul>
    </section>
  );
}
