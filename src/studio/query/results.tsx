// The results of one run, as a table, a graph or JSON, or its plan.

import { useMemo, useState } from "preact/hooks";
import type { CommandResult } from "../api";
import { counted, formatCount, formatDuration } from "../format";
import { stringifyJson } from "../json";
import type { GraphSchema } from "../schema";
import { Button, Notice, Segmented } from "../ui/components";
import { Viewer } from "./editor";
import { Grid, csvOf } from "./grid";
import { json, plan } from "./language";
import { type Table, graphOf, jsonOf, tablesOf } from "./outputs";
import { ResultGraph } from "./result-graph";

const FORMS = ["Table", "Graph", "JSON"] as const;
export type Form = (typeof FORMS)[number];

// With more tables than this, a menu takes the place of tabs.
const MOST_TABS = 5;
const MOST_MESSAGES = 100;

function download(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  URL.revokeObjectURL(href);
}

/** The browser's own writer is much the faster, but refuses a bigint. */
function indented(value: unknown): string {
  try {
    return JSON.stringify(value, null, 2);
  } catch {
    return stringifyJson(value, 2);
  }
}

function TableChoice({
  tables,
  index,
  onChange,
}: {
  tables: Table[];
  index: number;
  onChange: (index: number) => void;
}) {
  if (tables.length > MOST_TABS) {
    return (
      <select aria-label="Output" value={index} onChange={(event) => onChange(event.currentTarget.selectedIndex)}>
        {tables.map(({ name }, i) => (
          <option key={i} value={i}>
            {i + 1}. {name}
          </option>
        ))}
      </select>
    );
  }
  return (
    <div class="row outputs" role="group" aria-label="Output">
      {tables.map(({ name, rows }, i) => (
        <button key={i} type="button" class="row" aria-pressed={i === index} onClick={() => onChange(i)}>
          <span class="clip">{name}</span> <span class="muted">{formatCount(rows.length)}</span>
        </button>
      ))}
    </div>
  );
}

function Messages({ results, alone }: { results: CommandResult[]; alone: boolean }) {
  const messages = results.flatMap(({ message }) => message || []).join("\n");
  const notices = results.flatMap((result) => result.notices ?? []);
  const more = notices.length > MOST_MESSAGES ? [`And ${formatCount(notices.length - MOST_MESSAGES)} more.`] : [];

  if (!alone && !messages && notices.length === 0) return null;
  return (
    <div class={`stack padded scroll run-messages ${alone ? "" : "brief"}`}>
      {notices.length > 0 && <Notice kind="warning">{[...notices.slice(0, MOST_MESSAGES), ...more].join("\n")}</Notice>}
      {(messages || alone) && (
        <Notice kind="success">
          <pre>{messages || "Done. Nothing was printed."}</pre>
        </Notice>
      )}
    </div>
  );
}

interface Props {
  schema: GraphSchema;
  results: CommandResult[];
  form: Form;
  onForm: (form: Form) => void;
}

export function Results({ schema, results, form, onForm }: Props) {
  const [index, setIndex] = useState(0);
  const tables = useMemo(() => tablesOf(results), [results]);
  const found = useMemo(() => form === "Graph" && graphOf(results), [results, form]);
  const text = useMemo(() => (form === "JSON" ? indented(jsonOf(results)) : ""), [results, form]);
  const plans = results.flatMap((result) => result.plan?.trimEnd() ?? []).join("\n\n");
  const time = formatDuration(results.reduce((sum, { ms }) => sum + ms, 0));
  const table = tables.at(index);

  if (plans || !table) {
    return (
      <>
        <div class="toolbar">
          <h2 class="grow">{plans ? "Plan" : "Result"}</h2>
          <span class="muted" role="status">
            {time}
          </span>
        </div>
        <Messages results={results} alone={!plans} />
        {plans && <Viewer label="Plan" text={plans} language={plan} />}
      </>
    );
  }
  const size = table.truncated ? `The first ${counted(table.rows.length, "row")}` : counted(table.rows.length, "row");
  return (
    <>
      <div class="toolbar">
        <Segmented
          label="Show as"
          options={FORMS.map((value) => ({ value, label: value }))}
          value={form}
          onChange={onForm}
        />
        <div class="grow">
          {form === "Table" && tables.length > 1 && <TableChoice tables={tables} index={index} onChange={setIndex} />}
        </div>
        {tables.some(({ truncated }) => truncated) && <span class="badge limited">Cut at the row limit</span>}
        <span class="muted" role="status">
          {form === "Table" ? `${size} in ${time}` : time}
        </span>
        {form === "Table" && (
          <Button kind="quiet" icon="download" onClick={() => download("result.csv", csvOf(table))}>
            CSV
          </Button>
        )}
        {form === "JSON" && (
          <Button kind="quiet" icon="download" onClick={() => download("result.json", text)}>
            Save
          </Button>
        )}
      </div>
      <Messages results={results} alone={false} />
      {form === "Table" && <Grid key={index} table={table} />}
      {found && <ResultGraph schema={schema} found={found} />}
      {form === "JSON" && <Viewer label="JSON" text={text} language={json} />}
    </>
  );
}
