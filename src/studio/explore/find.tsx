// The form that puts the first vertices on the canvas.

import { useState } from "preact/hooks";
import type { Vertex } from "../api";
import { VertexPicker } from "../graph/picker";
import type { Search } from "../graph/requests";
import type { GraphSchema } from "../schema";
import { Field } from "../ui/components";

interface Props {
  schema: GraphSchema;
  onPick: (vertex: Vertex) => void;
  /** Asks for all that the field suggests. */
  onAddAll: (search: Search) => void;
}

export function FindForm({ schema, onPick, onAddAll }: Props) {
  const [choice, setChoice] = useState({ type: "", attribute: "" });
  const [text, setText] = useState("");
  const types = schema.vertexTypes;
  const type = types.length === 1 ? types[0] : types.find(({ name }) => name === choice.type);
  const attribute = type?.attributes.find(({ name }) => name === choice.attribute);
  const search = { type: type?.name, attribute: attribute?.name, text };

  return (
    <section class="stack padded" aria-label="Find vertices">
      <div class="row">
        <h2 class="grow">Find vertices</h2>
        <button type="button" class="link" onClick={() => onAddAll(search)}>
          {text === "" ? "Add samples" : "Add matches"}
        </button>
      </div>
      <div class="pair">
        <Field label="Type">
          <select
            value={type?.name ?? ""}
            onChange={(event) => setChoice({ type: event.currentTarget.value, attribute: "" })}
          >
            {types.length > 1 && <option value="">Any type</option>}
            {types.map(({ name }) => (
              <option key={name} value={name}>
                {name}
              </option>
            ))}
          </select>
        </Field>
        <Field label="By">
          <select
            value={attribute?.name ?? ""}
            disabled={!type}
            onChange={(event) => setChoice({ ...choice, attribute: event.currentTarget.value })}
          >
            <option value="">Id or text</option>
            {type?.attributes.map(({ name }) => (
              <option key={name} value={name}>
                {name}
              </option>
            ))}
          </select>
        </Field>
      </div>
      <VertexPicker
        schema={schema}
        {...search}
        label="Search"
        placeholder={`Search by ${attribute?.name ?? "id or text"}`}
        onText={setText}
        onPick={onPick}
      />
    </section>
  );
}
