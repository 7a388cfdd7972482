// The vertices and edges among a run's results.

import { useMemo, useState } from "preact/hooks";
import { openInExplorer } from "../explore/handover";
import { counted } from "../format";
import { Details } from "../graph/details";
import { Picture } from "../graph/picture";
import { fetchEdgesAmong, fetchVertices } from "../graph/requests";
import { EMPTY_SCENE, type Found, type Scene, withFound } from "../graph/scene";
import { useLoaded } from "../graph/task";
import type { GraphSchema } from "../schema";
import { Button, Empty, ErrorBox, Notice, Spinner } from "../ui/components";

const contents = (scene: Scene): Found => ({
  vertices: [...scene.vertices.values()],
  edges: [...scene.edges.values()],
});

/** Adds the attributes that were not printed, for labels, and perhaps the edges between the vertices. */
async function filledIn(schema: GraphSchema, scene: Scene, connect: boolean, signal: AbortSignal) {
  const own = contents(scene).vertices.filter(({ v_type }) => schema.vertexTypes.some(({ name }) => name === v_type));
  const vertices = await fetchVertices(schema, own, signal);
  const edges = connect && schema.edgeTypes.length > 0 ? await fetchEdgesAmong(schema, vertices, signal) : [];
  const whole = withFound(schema, EMPTY_SCENE, { vertices, edges: [] }).scene;
  const printed = contents(scene);
  return withFound(schema, whole, { vertices: printed.vertices, edges: [...printed.edges, ...edges] });
}

export function ResultGraph({ schema, found }: { schema: GraphSchema; found: Found }) {
  const printed = useMemo(() => withFound(schema, EMPTY_SCENE, found), [schema, found]);
  const [connect, setConnect] = useState(found.edges.length === 0);
  const [selected, setSelected] = useState<string>();
  const isEmpty = printed.scene.vertices.size === 0;
  const { value: filled, error } = useLoaded(
    isEmpty ? undefined : (signal) => filledIn(schema, printed.scene, connect, signal),
    [printed, connect],
  );
  const scene = filled?.scene ?? (error ? printed.scene : EMPTY_SCENE);
  const item = scene.vertices.get(selected ?? "") ?? scene.edges.get(selected ?? "");

  if (isEmpty) {
    return (
      <Empty icon="graph" title="No vertices or edges">
        <p>
          To draw a result, <code>PRINT</code> a vertex set, or edges gathered in a <code>SetAccum&lt;EDGE&gt;</code>.
        </p>
      </Empty>
    );
  }
  return (
    <div class="result-graph">
      <Picture schema={schema} scene={scene} selected={item && selected} onSelect={setSelected}>
        <div class="graph-messages">
          {!filled && !error && (
            <div class="graph-busy row padded">
              <Spinner /> Reading the vertices
            </div>
          )}
          <ErrorBox error={error} />
          {filled && !(printed.complete && filled.complete) && (
            <Notice kind="warning">
              Only the first {counted(scene.vertices.size, "vertex", "vertices")} and{" "}
              {counted(scene.edges.size, "edge")} are drawn.
            </Notice>
          )}
        </div>
      </Picture>
      <aside class="sidebar right" aria-label="Selection">
        <div class="stack padded">
          <label class="check">
            <input type="checkbox" checked={connect} onChange={() => setConnect(!connect)} />
            Add the edges between these vertices
          </label>
          <Button icon="search" onClick={() => openInExplorer(contents(scene))}>
            Open in the explorer
          </Button>
        </div>
        {item ? (
          <Details schema={schema} scene={scene} item={item} onSelect={setSelected} />
        ) : (
          <p class="padded muted">Click a vertex or an edge to inspect it.</p>
        )}
      </aside>
    </div>
  );
}
