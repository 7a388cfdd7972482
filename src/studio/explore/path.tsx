// The form that finds a shortest path.

import { useState } from "preact/hooks";
import type { Vertex } from "../api";
import { typeColour } from "../colour";
import { counted } from "../format";
import { useLabels } from "../graph/labels";
import { VertexPicker } from "../graph/picker";
import { findPath } from "../graph/requests";
import { type Found, vertexKey } from "../graph/scene";
import { useTask } from "../graph/task";
import type { GraphSchema } from "../schema";
import { Button, ErrorBox, Notice, Spinner, Swatch } from "../ui/components";

const MOST_HOPS = 100;

/** Each is a vertex, or the text that is being typed to find one. */
export type Ends = Record<"from" | "to", Vertex | string>;

interface Props {
  schema: GraphSchema;
  ends: Ends;
  onEnds: (ends: Ends) => void;
  onFound: (path: Found) => void;
  onPick: (vertex: Vertex) => void;
}

export function PathForm({ schema, ends, onEnds, onFound, onPick }: Props) {
  const labels = useLabels(schema);
  const task = useTask();
  const [skipped, setSkipped] = useState<string[]>([]);
  const [followArrows, setFollowArrows] = useState(true);
  const [hops, setHops] = useState("10");
  const [outcome, setOutcome] = useState<{ ends: Ends; path?: Found; mostHops: number }>();
  const types = schema.edgeTypes.filter(({ name }) => !skipped.includes(name));
  const { from, to } = ends;
  const ready = typeof from !== "string" && typeof to !== "string" && types.length > 0;
  const shown = outcome?.ends === ends ? outcome : undefined;

  function submit(event: Event) {
    event.preventDefault();
    if (!ready) return;
    setOutcome(undefined);
    void task.start("path", async (signal) => {
      const mostHops = Number(hops);
      const path = await findPath(schema, { from, to, types, followArrows, mostHops }, signal);
      setOutcome({ ends, path, mostHops });
      if (path) onFound(path);
    });
  }

  const endField = (end: keyof Ends, title: string) => {
    const value = ends[end];
    return (
      <VertexPicker
        schema={schema}
        text={typeof value === "string" ? value : labels.ofVertex(value)}
        label={title}
        placeholder={title}
        chosen={typeof value === "string" ? undefined : value}
        onText={(text) => onEnds({ ...ends, [end]: text })}
        onPick={(vertex) => onEnds({ ...ends, [end]: vertex })}
      />
    );
  };

  return (
    <form class="stack padded" aria-label="Shortest path" onSubmit={submit}>
      <h2>Shortest path</h2>
      {endField("from", "From")}
      {endField("to", "To")}
      <fieldset class="over" aria-label="Edge types">
        {schema.edgeTypes.map(({ name }) => (
          <label key={name} class="check">
            <input
              type="checkbox"
              checked={!skipped.includes(name)}
              onChange={() =>
                setSkipped(skipped.includes(name) ? skipped.filter((each) => each !== name) : [...skipped, name])
              }
            />
            <span class="clip">{name}</span>
            <Swatch edge colour={typeColour(schema, name)} />
          </label>
        ))}
      </fieldset>
      {schema.edgeTypes.some(({ directed }) => directed) && (
        <label class="check">
          <input type="checkbox" checked={followArrows} onChange={() => setFollowArrows(!followArrows)} />
          Follow the edges' direction
        </label>
      )}
      <label class="row">
        At most
        <input
          type="number"
          required
          min={1}
          max={MOST_HOPS}
          value={hops}
          onInput={(event) => setHops(event.currentTarget.value)}
        />
        hops
      </label>
      <div class="pair">
        <Button kind="primary" type="submit" disabled={!ready}>
          {task.busy && <Spinner label="Searching" />}
          Find path
        </Button>
        {task.busy && (
          <Button icon="stop" onClick={task.cancel}>
            Cancel
          </Button>
        )}
      </div>
      <ErrorBox error={task.error} />
      {shown && !shown.path && (
        <Notice kind="warning">
          No path of at most {counted(shown.mostHops, "hop")} leads there over these edges.
        </Notice>
      )}
      {shown?.path && (
        <div role="status">
          <h3>{counted(shown.path.edges.length, "hop")}</h3>
          <ol class="trail" aria-label="Path">
            {shown.path.vertices.map((vertex) => (
              <li key={vertexKey(vertex)} class="row">
                <Swatch colour={typeColour(schema, vertex.v_type)} />
                <button type="button" class="link clip" onClick={() => onPick(vertex)}>
                  {labels.ofVertex(vertex)}
                </button>
              </li>
            ))}
          </ol>
        </div>
      )}
    </form>
  );
}
