// A text field that suggests vertices.

import { useEffect, useId, useRef, useState } from "preact/hooks";
import type { Vertex } from "../api";
import { typeColour } from "../colour";
import { formatValue } from "../format";
import type { GraphSchema } from "../schema";
import { Icon, Spinner, Swatch } from "../ui/components";
import { useLabels } from "./labels";
import { type Search, findVertices } from "./requests";
import { vertexKey } from "./scene";
import { useLoaded } from "./task";

interface Props extends Search {
  schema: GraphSchema;
  label: string;
  placeholder: string;
  /** The text may stand by itself, so Enter takes a suggestion only once an arrow key has chosen it. */
  free?: boolean;
  /** The vertex that the text names. */
  chosen?: Vertex;
  onText: (text: string) => void;
  onPick: (vertex: Vertex) => void;
}

/** Why a vertex was found, if its label does not show that. */
function reason(vertex: Vertex, label: string, text: string): string {
  const others = [...Object.values(vertex.attributes).map(formatValue), vertex.v_id].filter((value) => value !== label);
  const has = (value: string) => value.toLowerCase().includes(text.toLowerCase());
  return (has(label) ? undefined : others.find(has)) ?? (label === vertex.v_id ? "" : vertex.v_id);
}

export function VertexPicker(props: Props) {
  const { schema, type, attribute, text, label, placeholder, free, chosen, onText, onPick } = props;
  const id = useId();
  const labels = useLabels(schema);
  const list = useRef<HTMLUListElement>(null);
  const [open, setOpen] = useState(false);
  const [moved, setMoved] = useState<number>();
  // Enter was pressed before the suggestions came.
  const [eager, setEager] = useState(false);
  const { value: matches, error } = useLoaded(
    open ? (signal) => findVertices(schema, { type, attribute, text }, signal) : undefined,
    [open, schema, type, attribute, text],
    text === "" ? 0 : 150,
  );
  const current = moved ?? (free ? -1 : 0);
  const mark = chosen ? <Swatch colour={typeColour(schema, chosen.v_type)} /> : <Icon name="search" />;

  function show(shown: boolean) {
    setOpen(shown);
    setMoved(undefined);
    setEager(false);
  }

  function pick(vertex: Vertex) {
    show(false);
    onPick(vertex);
  }

  function onKeyDown(event: KeyboardEvent) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];

    if (step && !open) show(true);
    else if (step) setMoved(Math.max(0, Math.min(current + step, (matches?.length ?? 0) - 1)));
    else if (event.key === "Escape" && open) show(false);
    else if (event.key !== "Enter" || !open) return;
    else if (current < 0) return show(false);
    else setEager(true);
    event.preventDefault();
  }

  useEffect(() => void (eager && matches?.[current] && pick(matches[current])), [eager, matches]);
  useEffect(() => void list.current?.children[current]?.scrollIntoView({ block: "nearest" }), [current]);

  return (
    <div class="picker">
      {open && !matches && !error ? <Spinner label="Searching" /> : mark}
      <input
        role="combobox"
        aria-label={label}
        aria-expanded={open}
        aria-controls={id}
        aria-autocomplete="list"
        aria-activedescendant={matches?.[current] && `${id}-${current}`}
        autocomplete="off"
        spellcheck={false}
        placeholder={placeholder}
        value={text}
        onInput={(event) => {
          onText(event.currentTarget.value);
          show(true);
        }}
        onClick={() => show(true)}
        onBlur={() => show(false)}
        onKeyDown={onKeyDown}
      />
      <div class="graph-card" hidden={!matches && !error} onMouseDown={(event) => event.preventDefault()}>
        <ul ref={list} id={id} role="listbox" aria-label="Matching vertices">
          {matches?.map((vertex, i) => (
            <li
              key={vertexKey(vertex)}
              id={`${id}-${i}`}
              role="option"
              aria-selected={i === current}
              onClick={() => pick(vertex)}
            >
              <Swatch colour={typeColour(schema, vertex.v_type)} />
              <span class="clip">{labels.ofVertex(vertex)}</span>
              <small class="clip">{reason(vertex, labels.ofVertex(vertex), text)}</small>
            </li>
          ))}
        </ul>
        {matches?.length === 0 && <p role="status">No vertex matches.</p>}
        {error instanceof Error && <p role="alert">{error.message}</p>}
      </div>
    </div>
  );
}
