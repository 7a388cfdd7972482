// The loader: choose a file, map its columns, and load it.

import "./loader.css";
import type { ComponentChildren } from "preact";
import { useMemo, useRef, useState } from "preact/hooks";
import type { ViewProps } from "../app";
import type { GraphSchema } from "../schema";
import { navigate } from "../store";
import { useAction } from "../ui/action";
import { Button, Empty, ErrorBox, Field, Notice, Panel } from "../ui/components";
import { Script } from "../ui/script";
import { DestinationsPanel } from "./destinations";
import { FilePanel } from "./file";
import { type Destination, type Options, findType, guessColumns, guessDestinations, loadCommand, missingSlots, slotsOf } from "./mapping";
import { Outcome, ProgressBar } from "./outcome";
import { type Format, type Sample, guessFormat, preview, readSample } from "./preview";
import { useLoad } from "./run";

/** A file, and all that the user has said of it. */
interface Plan {
  file: File;
  sample: Sample;
  format: Format;
  options: Options;
  destinations: Destination[];
}

async function firstPlan(schema: GraphSchema, file: File): Promise<Plan> {
  const sample = await readSample(file);
  const format = guessFormat(sample);
  const destinations = guessDestinations(schema, file.name, preview(sample, format).columns);
  return { file, sample, format, destinations, options: { using: {}, elementSeparator: "|", keySeparator: ":" } };
}

export function LoadView({ graph, schema }: ViewProps) {
  const [plan, setPlan] = useState<Plan>();
  const [hovering, setHovering] = useState(false);
  const picker = useRef<HTMLInputElement>(null);
  const reading = useAction();
  const loading = useLoad(graph);
  const { state } = loading;
  const pick = () => picker.current?.click();

  function open(file?: File) {
    if (!file || state.stage === "running") return;
    void reading.start(async () => {
      setPlan(await firstPlan(schema, file));
      loading.reset();
    });
  }

  function onDrag(event: DragEvent) {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    setHovering(event.type === "dragover");
    if (event.type === "drop") open(event.dataTransfer.files[0]);
  }

  function onPick(input: HTMLInputElement) {
    open(input.files?.[0]);
    // The same file may be chosen again once it is mended.
    input.value = "";
  }

  if (schema.vertexTypes.length === 0) {
    return (
      <Empty icon="schema" title="Nothing to load into">
        <p>A file fills vertex and edge types, and {graph} has none yet.</p>
        <Button kind="primary" onClick={() => navigate("schema")}>Design the schema</Button>
      </Empty>
    );
  }
  return (
    <div class={hovering ? "loader hovering" : "loader"} onDragOver={onDrag} onDragLeave={onDrag} onDrop={onDrag}>
      <input ref={picker} type="file" aria-label="File" hidden onChange={(event) => onPick(event.currentTarget)} />
      <ErrorBox error={reading.error} />
      {!plan ? (
        <div class="drop-zone">
          <Empty icon="upload" title={`Drop a file to load into ${graph}`}>
            <p>CSV, other delimited text or JSON Lines, gzipped or not. You will see its first lines before anything is stored.</p>
            <Button kind="primary" busy={reading.busy} onClick={pick}>Choose a file</Button>
          </Empty>
        </div>
      ) : state.stage === "done" ? (
        <Outcome
          file={plan.file}
          result={state.result}
          ms={state.ms}
          actions={
            <>
              <Button kind="quiet" icon="undo" onClick={loading.reset}>Back to the mapping</Button>
              <Button icon="upload" onClick={pick}>Load another file</Button>
              <Button kind="primary" icon="search" onClick={() => navigate("explore")}>Explore</Button>
            </>
          }
        />
      ) : (
        <PlanForm schema={schema} plan={plan} onChange={setPlan} loading={loading} actions={<Button onClick={pick}>Choose another file</Button>} />
      )}
    </div>
  );
}

interface FormProps {
  schema: GraphSchema;
  plan: Plan;
  onChange: (plan: Plan) => void;
  loading: ReturnType<typeof useLoad>;
  actions: ComponentChildren;
}

function PlanForm({ schema, plan, onChange, loading, actions }: FormProps) {
  const { file, sample, format, options } = plan;
  const { state } = loading;
  const table = useMemo(() => preview(sample, format), [sample, format]);
  // The schema may have changed since they were chosen.
  const destinations = plan.destinations.filter(({ type, pair }) => {
    const found = findType(schema, type);
    return found && pair < ("pairs" in found ? found.pairs.length : 1);
  });
  const filled = destinations.flatMap(({ type, pair, columns }) => slotsOf(schema, findType(schema, type)!, pair).filter(({ label }) => columns.has(label)));
  const splits = (kinds: RegExp) => format.separator !== "json" && filled.some(({ type }) => kinds.test(type));
  const missing = destinations.flatMap((destination) => missingSlots(schema, destination).map(({ label }) => `${label} of ${destination.type}`));
  const command = destinations.length > 0 && missing.length === 0 ? loadCommand(schema, plan, table.columns, destinations) : "";
  const error = state.stage === "failed" ? state.error : undefined;
  const running = state.stage === "running";

  function change(part: Partial<Plan>) {
    loading.reset();
    onChange({ ...plan, ...part });
  }

  function changeFormat(changed: Format) {
    const { columns } = preview(sample, changed);
    const again = destinations.map(({ type, pair }) => guessColumns(schema, findType(schema, type)!, columns, pair));
    change({ format: changed, destinations: again.length > 0 ? again : guessDestinations(schema, file.name, columns) });
  }

  async function changeOption(name: string, value: string) {
    const using = { ...options.using, [name]: value };
    change({ options: { ...options, using }, sample: name === "ENCODING" ? await readSample(file, value) : sample });
  }

  const separator = (label: string, name: "elementSeparator" | "keySeparator") => (
    <Field label={label}>
      <input value={options[name]} onInput={(event) => change({ options: { ...options, [name]: event.currentTarget.value } })} />
    </Field>
  );
  const flag = (label: string, name: string) => (
    <label class="check">
      <input type="checkbox" checked={Boolean(options.using[name])} onChange={(event) => changeOption(name, event.currentTarget.checked ? "true" : "")} />
      {label}
    </label>
  );

  return (
    <div class="load-plan">
      <fieldset class="stack" disabled={running}>
        <FilePanel {...{ file, table, format, options, actions }} onFormat={changeFormat} onOption={changeOption} />
        <DestinationsPanel schema={schema} table={table} value={destinations} onChange={(changed) => change({ destinations: changed })} />
      </fieldset>
      <Panel title="Run">
        <div class="stack padded">
          <fieldset class="stack" disabled={running}>
            {flag("Leave existing vertices as they are", "NEW_VERTEX_ONLY")}
            {flag("Reject edges whose ends are not stored yet", "VERTEX_MUST_EXIST")}
            {splits(/^(LIST|SET|MAP)</) && separator("Between a collection's elements", "elementSeparator")}
            {splits(/^MAP</) && separator("Between a map's key and value", "keySeparator")}
          </fieldset>
          {command && <Script text={command} error={error} />}
          {missing.length > 0 && <Notice kind="warning">Choose a column for {missing.join(", ")}.</Notice>}
          <ErrorBox error={error} />
          {state.stage === "canceled" && <Notice>The load was canceled.</Notice>}
          {running && <ProgressBar file={file} progress={state} />}
          {running ? (
            <Button icon="stop" onClick={loading.cancel}>Cancel</Button>
          ) : (
            <Button kind="primary" icon="upload" disabled={!command} onClick={() => loading.start(file, command)}>Start loading</Button>
          )}
          <small>A load is one transaction: if it fails or is canceled, it stores nothing.</small>
        </div>
      </Panel>
    </div>
  );
}
