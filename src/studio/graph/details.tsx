// What a vertex or an edge holds.

import type { ComponentChildren } from "preact";
import type { Edge, Vertex } from "../api";
import { typeColour } from "../colour";
import { formatValue } from "../format";
import type { Json } from "../json";
import type { GraphSchema } from "../schema";
import { Swatch } from "../ui/components";
import { useLabels } from "./labels";
import { type Scene, endsOf, vertexKey } from "./scene";

const LONGEST_VALUE = 5000;

interface Props {
  schema: GraphSchema;
  scene: Scene;
  item: Vertex | Edge;
  onSelect: (key: string | undefined) => void;
  /** Buttons beside the title. */
  actions?: ComponentChildren;
  /** Goes between the title and the attributes. */
  children?: ComponentChildren;
}

function Value({ value }: { value: Json }) {
  if (value === null || value === "") return <i class="muted">{value === null ? "NULL" : "empty"}</i>;
  const text = formatValue(value);
  return <>{text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text}</>;
}

export function Details({ schema, scene, item, onSelect, actions, children }: Props) {
  const labels = useLabels(schema);
  const isEdge = "e_type" in item;
  const type = isEdge ? item.e_type : item.v_type;
  const id = schema.vertexTypes.find(({ name }) => name === type)?.id;
  const rows = Object.entries(item.attributes);
  const end = (key: string) => (
    <button type="button" class="link" onClick={() => onSelect(key)}>
      {labels.ofVertex(scene.vertices.get(key)!)}
    </button>
  );

  if (!isEdge && !(id?.isAttribute && id.name in item.attributes)) rows.unshift(["(id)", item.v_id]);
  return (
    <div class="details">
      <header class="row">
        <div class="grow">
          <h2>{isEdge ? type : labels.ofVertex(item)}</h2>
          <p class="row muted">
            <Swatch colour={typeColour(schema, type)} edge={isEdge} />
            <span class="clip">{isEdge ? `${item.directed ? "Directed" : "Undirected"} edge` : type}</span>
          </p>
        </div>
        {actions}
      </header>
      {isEdge && (
        <dl>
          <dt>{item.directed ? "From" : "Between"}</dt>
          <dd>{end(vertexKey(endsOf(item)[0]))}</dd>
          <dt>{item.directed ? "To" : "And"}</dt>
          <dd>{end(vertexKey(endsOf(item)[1]))}</dd>
        </dl>
      )}
      {children}
      {rows.length > 0 && (
        <section>
          <h3>Attributes</h3>
          <dl>
            {rows.map(([name, value]) => [
              <dt key={name}>{name}</dt>,
              <dd key={`=${name}`}>
                <Value value={value} />
              </dd>,
            ])}
          </dl>
        </section>
      )}
    </div>
  );
}
