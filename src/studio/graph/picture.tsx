// A scene on the canvas, with its legend.

import type { ComponentChildren } from "preact";
import { useMemo } from "preact/hooks";
import { typeColour } from "../colour";
import { formatCount } from "../format";
import type { GraphSchema } from "../schema";
import { Swatch } from "../ui/components";
import { GraphCanvas } from "./canvas";
import { useLabels } from "./labels";
import { type Scene, endsOf, vertexKey } from "./scene";
import "./picture.css";

interface Props {
  schema: GraphSchema;
  scene: Scene;
  selected?: string;
  marked?: ReadonlySet<string>;
  onSelect: (key: string | undefined) => void;
  onOpen?: (key: string) => void;
  onRemove?: (key: string) => void;
  children?: ComponentChildren;
}

export function Picture({ schema, scene, children, ...rest }: Props) {
  const labels = useLabels(schema);
  const elements = useMemo(
    () => ({
      vertices: [...scene.vertices].map(([id, vertex]) => ({
        id,
        label: labels.ofVertex(vertex),
        colour: typeColour(schema, vertex.v_type),
      })),
      edges: [...scene.edges].map(([id, edge]) => {
        const [source, target] = endsOf(edge).map(vertexKey);
        const colour = typeColour(schema, edge.e_type);
        const telling = labels.attribute(edge.e_type) !== "";
        return { id, source, target, label: labels.ofEdge(edge), directed: edge.directed, colour, telling };
      }),
    }),
    [schema, scene, labels],
  );

  return (
    <div class="graph-picture">
      <GraphCanvas name="Graph" {...elements} {...rest}>
        {children}
      </GraphCanvas>
      <Legend schema={schema} scene={scene} />
    </div>
  );
}

interface Tally {
  count: number;
  edge: boolean;
  attributes: Set<string>;
}

function tally(scene: Scene): [string, Tally][] {
  const types = new Map<string, Tally>();

  for (const item of [...scene.vertices.values(), ...scene.edges.values()]) {
    const edge = "e_type" in item;
    const type = edge ? item.e_type : item.v_type;
    const entry = types.get(type) ?? { count: 0, edge, attributes: new Set() };
    entry.count++;
    for (const name of Object.keys(item.attributes)) entry.attributes.add(name);
    types.set(type, entry);
  }
  return [...types];
}

function Legend({ schema, scene }: Pick<Props, "schema" | "scene">) {
  const labels = useLabels(schema);
  const types = useMemo(() => tally(scene), [scene]);

  return (
    <ul class="legend" aria-label="Legend">
      {types.map(([type, { count, edge, attributes }]) => (
        <li key={type} class="row">
          <Swatch edge={edge} colour={typeColour(schema, type)} />
          <strong class="clip">{type}</strong>
          <span class="muted">{formatCount(count)}</span>
          {attributes.size > 0 && (
            <select
              aria-label={`Label of ${type}`}
              title={`What labels each ${type}`}
              value={attributes.has(labels.attribute(type)) ? labels.attribute(type) : ""}
              onChange={(event) => labels.choose(type, event.currentTarget.value)}
            >
              <option value="">{edge ? "by type" : "by id"}</option>
              {[...attributes].map((name) => (
                <option key={name} value={name}>
                  by {name}
                </option>
              ))}
            </select>
          )}
        </li>
      ))}
    </ul>
  );
}
