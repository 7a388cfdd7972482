// A field for each parameter, suited to its type.

import { useId } from "preact/hooks";
import { VertexPicker } from "../graph/picker";
import type { GraphSchema } from "../schema";
import { Button } from "../ui/components";
import { type Entries, type Entry, type Parameter } from "./parameters";
import { entriesOf, entryKey, isNumbered, problemWith, takesJson } from "./parameters";

const INPUT_TYPES: Record<string, string> = { DATE: "date", DATETIME: "datetime-local" };

interface InputProps {
  schema: GraphSchema;
  parameter: Parameter;
  label: string;
  entry: Entry;
  onChange: (entry: Entry) => void;
}

function Choice(props: { label: string; options: string[]; value?: string; onChange: (value: string) => void }) {
  const { label, options, value = options[0], onChange } = props;
  return (
    <select aria-label={label} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
      {options.map((option) => (
        <option key={option} value={option}>
          {option}
        </option>
      ))}
    </select>
  );
}

function VertexInput({ schema, parameter, label, entry, onChange }: InputProps) {
  const types = schema.vertexTypes.map(({ name }) => name);
  const type = parameter.vertexType ?? entry.type ?? types[0];

  return (
    <>
      {!parameter.vertexType && types.length > 1 && (
        <Choice
          label={`Type of ${label}`}
          options={types}
          value={type}
          onChange={(next) => onChange({ ...entry, type: next })}
        />
      )}
      <VertexPicker
        free
        schema={schema}
        type={type}
        text={entry.text}
        label={label}
        placeholder="An id, or search"
        onText={(text) => onChange({ text, type })}
        onPick={({ v_id }) => onChange({ text: v_id, type })}
      />
    </>
  );
}

function Input(props: InputProps) {
  const { parameter, label, entry, onChange } = props;
  const { base, defaultText } = parameter;
  const setText = (text: string) => onChange({ ...entry, text });
  const common = {
    "aria-label": label,
    "aria-invalid": problemWith(parameter, entry) !== undefined,
    placeholder: defaultText ?? (takesJson(parameter) ? "JSON" : ""),
    spellcheck: false,
    value: entry.text,
    onInput: (event: Event) => setText((event.currentTarget as HTMLInputElement).value),
  };

  if (base === "VERTEX") return <VertexInput {...props} />;
  if (takesJson(parameter)) return <textarea class="mono" rows={2} {...common} />;
  if (/^BOOL(?:EAN)?$/.test(base)) {
    return (
      <select aria-label={label} value={entry.text} onChange={common.onInput}>
        <option value="">{defaultText ? `Default (${defaultText})` : "Not set"}</option>
        <option>true</option>
        <option>false</option>
      </select>
    );
  }
  if (base in INPUT_TYPES) return <input type={INPUT_TYPES[base] as "date"} step={1} {...common} />;
  return (
    <>
      <input inputMode={/^(?:U?INT|FLOAT|DOUBLE)$/.test(base) ? "decimal" : "text"} {...common} />
      {isNumbered(parameter) && (
        <Choice
          label={`Read ${label} as`}
          options={["Auto", "Text", "JSON"]}
          value={entry.type}
          onChange={(type) => onChange({ ...entry, type })}
        />
      )}
    </>
  );
}

interface FieldProps {
  schema: GraphSchema;
  parameter: Parameter;
  entries: Entry[];
  onChange: (entries: Entry[]) => void;
}

function ParameterField({ schema, parameter, entries, onChange }: FieldProps) {
  const id = useId();
  const { name, declared, collection } = parameter;
  const problem = entries.map((entry) => problemWith(parameter, entry)).find(Boolean);

  return (
    <div class="parameter" role="group" aria-labelledby={id}>
      <div class="caption">
        <strong id={id} class="clip" title={name}>
          {name}
        </strong>
        <code class="muted clip" title={declared}>
          {declared}
        </code>
      </div>
      {entries.map((entry, i) => (
        <div key={i} class="row entry">
          <Input
            schema={schema}
            parameter={parameter}
            label={collection ? `${name} ${i + 1}` : name}
            entry={entry}
            onChange={(changed) => onChange(entries.with(i, changed))}
          />
          {entries.length > 1 && (
            <Button
              kind="quiet"
              icon="close"
              label={`Remove ${name} ${i + 1}`}
              onClick={() => onChange(entries.toSpliced(i, 1))}
            />
          )}
        </div>
      ))}
      {problem && (
        <small class="problem" role="alert">
          {problem}
        </small>
      )}
      {collection && (
        <button
          type="button"
          class="link"
          onClick={() => onChange([...entries, { text: "", type: entries.at(-1)?.type }])}
        >
          Add another
        </button>
      )}
    </div>
  );
}

interface Props {
  schema: GraphSchema;
  parameters: Parameter[];
  entries: Entries;
  onChange: (entries: Entries) => void;
  onSubmit: () => void;
}

export function ParameterForm({ schema, parameters, entries, onChange, onSubmit }: Props) {
  function submit(event: Event) {
    event.preventDefault();
    onSubmit();
  }

  return (
    <form class="sidebar right stack padded parameters" aria-label="Parameters" noValidate onSubmit={submit}>
      <h3>Parameters</h3>
      {parameters.map((parameter) => (
        <ParameterField
          key={entryKey(parameter)}
          schema={schema}
          parameter={parameter}
          entries={entriesOf(entries, parameter)}
          onChange={(changed) => onChange({ ...entries, [entryKey(parameter)]: changed })}
        />
      ))}
      {/* Lets Enter in a field run the query. */}
      <button type="submit" hidden />
    </form>
  );
}
