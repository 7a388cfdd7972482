// The panel in which columns are mapped to types.

import { typeColour } from "../colour";
import type { GraphSchema } from "../schema";
import { Button, Icon, Panel, Swatch } from "../ui/components";
import { columnLabel } from "./file";
import { type Destination, findType, guessColumns, rankTypes, slotsOf } from "./mapping";
import type { Preview } from "./preview";

interface Props<T> {
  schema: GraphSchema;
  table: Preview;
  value: T;
  onChange: (value: T) => void;
}

export function DestinationsPanel({ schema, table, value, onChange }: Props<Destination[]>) {
  function add() {
    const ranked = rankTypes(schema, "", table.columns);
    const { type, pair } = ranked.find((next) => !value.some((old) => old.type === next.type.name)) ?? ranked[0];
    onChange([...value, guessColumns(schema, type, table.columns, pair)]);
  }

  return (
    <Panel title="Load into" actions={<Button icon="plus" onClick={add}>Add a type</Button>}>
      {value.length === 0 && <p class="padded muted">Add the vertex or edge type that each line of the file stands for. A line may fill several.</p>}
      {value.map((destination, i) => (
        <Mapping
          key={i}
          schema={schema}
          table={table}
          value={destination}
          onChange={(changed) => onChange(value.with(i, changed))}
          onRemove={() => onChange(value.toSpliced(i, 1))}
        />
      ))}
    </Panel>
  );
}

function Mapping({ schema, table, value, onChange, onRemove }: Props<Destination> & { onRemove: () => void }) {
  const type = findType(schema, value.type)!;
  const pairs = "pairs" in type ? type.pairs : [];

  function choose(label: string, column: string) {
    const columns = new Map(value.columns);
    if (column === "") columns.delete(label);
    else columns.set(label, Number(column));
    onChange({ ...value, columns });
  }

  return (
    <div class="mapping" role="group" aria-label={type.name}>
      <div class="row">
        <Swatch colour={typeColour(schema, type.name)} edge={pairs.length > 0} />
        <select
          aria-label="Type"
          class="mapped-type"
          value={type.name}
          onChange={(event) => onChange(guessColumns(schema, findType(schema, event.currentTarget.value)!, table.columns))}
        >
          <optgroup label="Vertex types">{schema.vertexTypes.map(({ name }) => <option key={name} value={name}>{name}</option>)}</optgroup>
          <optgroup label="Edge types">{schema.edgeTypes.map(({ name }) => <option key={name} value={name}>{name}</option>)}</optgroup>
        </select>
        <span class="grow muted">{pairs.length > 0 ? "edges" : "vertices"}</span>
        {pairs.length > 1 && (
          <select
            aria-label="Endpoints"
            value={value.pair}
            onChange={(event) => onChange(guessColumns(schema, type, table.columns, Number(event.currentTarget.value)))}
          >
            {pairs.map(({ from, to }, i) => <option key={i} value={i}>{from} to {to}</option>)}
          </select>
        )}
        <Button kind="quiet" icon="close" label={`Remove ${type.name}`} onClick={onRemove} />
      </div>
      {slotsOf(schema, type, value.pair).map((slot) => {
        const column = value.columns.get(slot.label);
        return (
          <div key={slot.label} class="slot">
            <span class="row">
              <span class="clip" title={slot.label}>{slot.label}</span>
              {slot.key && <Icon name="key" />}
            </span>
            <code class="muted clip">{slot.type}</code>
            <select
              aria-label={slot.label}
              aria-invalid={slot.key && column === undefined}
              class={column === undefined ? "muted" : undefined}
              value={column ?? ""}
              onChange={(event) => choose(slot.label, event.currentTarget.value)}
            >
              <option value="">{slot.key ? "Choose a column" : "Not loaded"}</option>
              {table.columns.map((name, i) => <option key={i} value={i}>{columnLabel(name, i)}</option>)}
            </select>
            <span class="muted clip">{column !== undefined && examples(table, column)}</span>
          </div>
        );
      })}
    </div>
  );
}

function examples({ rows }: Preview, column: number): string {
  return [...new Set(rows.map((row) => row[column]).filter(Boolean))].slice(0, 3).join(",  ").slice(0, 200);
}
