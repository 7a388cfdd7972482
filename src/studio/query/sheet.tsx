// One text with its parameters and results: the draft, or an installed query.

import type { EditorView } from "@codemirror/view";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { ApiError, type CommandResult, type RunRequest, check, run } from "../api";
import { formatCount } from "../format";
import { recall, remember } from "../graph/memory";
import { useLoaded, useTask } from "../graph/task";
import { gsqlName } from "../quote";
import type { GraphSchema } from "../schema";
import { refresh, useStore } from "../store";
import { Button, Empty, ErrorBox, Icon, Notice, Spinner } from "../ui/components";
import { Editor, goTo } from "./editor";
import { ParameterForm } from "./form";
import {
  type Entries,
  entriesOf,
  isNumbered,
  paramsOf,
  problemWith,
  readDefinition,
  scriptParameters,
} from "./parameters";
import { lineAndColumn } from "./position";
import { type Form, Results } from "./results";
import { Splitter } from "./splitter";
import { examples } from "./starter";

const CHECK_DELAY = 500;
const ROW_LIMITS = [1000, 10_000, 100_000];
const RUN_KEY = /Mac/.test(navigator.userAgent) ? "⌘ Enter" : "Ctrl Enter";
const PLANS = [
  { explain: "plan", name: "Explain", title: "Show the plan, without running" },
  { explain: "analyze", name: "Analyze", title: "Run, and show the plan with times" },
] as const;

export interface Installed {
  name: string;
  source: string;
}

interface Props {
  schema: GraphSchema;
  queries: string[];
  /** Without it, this is the draft. */
  installed?: Installed;
}

interface Kept {
  /** Absent while it is the starter, or the installed source. */
  text?: string;
  entries: Entries;
}

type Outcome = { serial: number } & (
  | { results: CommandResult[] }
  /** With the text that the error's position is in, if that is the editor's. */
  | { error: unknown; text?: string }
  | { cancelled: true }
);

function Elapsed() {
  const [seconds, setSeconds] = useState(0);

  useEffect(() => {
    const timer = setInterval(() => setSeconds((count) => count + 1), 1000);
    return () => clearInterval(timer);
  }, []);
  return <>{seconds > 0 && ` for ${seconds} s`}</>;
}

export function Sheet({ schema, queries, installed }: Props) {
  const { session } = useStore();
  const memoryKey = `gsql.sheet.${JSON.stringify([session?.database, session?.role, schema.name, installed?.name])}`;
  const [kept, setKept] = useState(() => recall<Kept>(memoryKey, { entries: {} }));
  const [outcome, setOutcome] = useState<Outcome>();
  const [form, setForm] = useState<Form>("Table");
  const [rowLimit, setRowLimit] = useState(ROW_LIMITS[0]);
  const view = useRef<EditorView>(null);
  const serial = useRef(0);
  const lastInstalled = useRef<string>(null);
  const task = useTask();

  const samples = useMemo(() => examples(schema), [schema]);
  const original = installed?.source ?? samples[0].text;
  const text = kept.text ?? original;
  const edited = installed !== undefined && text !== original;
  const definition = useMemo(() => installed && readDefinition(text), [installed, text]);
  const installs = edited && definition !== undefined;
  const parameters = useMemo(() => definition?.parameters ?? scriptParameters(text), [definition, text]);
  const checked = useLoaded(
    text.trim() ? (signal) => check(text, schema.name, signal) : undefined,
    [text, schema, queries.join()],
    CHECK_DELAY,
  );
  const failure = outcome && "error" in outcome && outcome.text === text ? outcome.error : undefined;
  const problem = [failure, checked.error].find(
    (error): error is ApiError => error instanceof ApiError && !!error.position,
  );

  const replaceText = (insert: string) =>
    view.current?.dispatch({ changes: { from: 0, to: view.current.state.doc.length, insert } });
  const conclude = (ending: Omit<Outcome, "serial">) => setOutcome({ ...ending, serial: ++serial.current } as Outcome);

  function execute(explain?: RunRequest["explain"]) {
    if (task.busy || text.trim() === "") return;
    const wrong = parameters.find((each) => entriesOf(kept.entries, each).some((entry) => problemWith(each, entry)));
    if (wrong) return conclude({ error: `Correct the parameter ${wrong.name} first.` });

    const graph = schema.name;
    const request = { graph, params: paramsOf(parameters, kept.entries), explain, max_rows: rowLimit };
    void task.start("run", async (signal) => {
      let script = text;
      try {
        const installing = installs ? await run({ script, graph }, signal) : [];
        if (installing.length > 0) lastInstalled.current = text;
        if (definition) script = `RUN QUERY ${gsqlName(definition.name)}()`;
        conclude({ results: [...installing, ...(await run({ ...request, script }, signal))] });
      } catch (error) {
        conclude(signal.aborted ? { cancelled: true } : { error, text: script === text ? text : undefined });
      }
      void refresh();
    });
  }

  function takeExample(menu: HTMLSelectElement) {
    replaceText(menu.value);
    menu.value = "";
    // There, Ctrl-Z brings the draft back.
    view.current?.focus();
  }

  function onKeyDown(event: KeyboardEvent) {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    execute();
  }

  useEffect(() => remember(memoryKey, kept), [kept]);
  // A text that is untouched, or has just been installed, follows the schema or the catalog.
  useEffect(() => {
    const follows = kept.text === undefined || kept.text === original || kept.text === lastInstalled.current;
    lastInstalled.current = null;
    if (!follows) return;
    if (view.current?.state.doc.toString() !== original) replaceText(original);
    setKept((before) => ({ ...before, text: undefined }));
  }, [original, installed]);

  const place = (error: ApiError) => (
    <button type="button" class="link" onClick={() => goTo(view.current!, error.position!)}>
      {lineAndColumn(text, error.position!)}
    </button>
  );

  return (
    <div class="sheet" onKeyDown={onKeyDown}>
      <div class="toolbar">
        {task.busy ? (
          <Button icon="stop" onClick={task.cancel}>
            Cancel
          </Button>
        ) : (
          <Button kind="primary" icon="play" title={RUN_KEY} onClick={() => execute()}>
            {installs ? "Install and run" : "Run"}
          </Button>
        )}
        {PLANS.map(({ explain, name, title }) => (
          <Button key={name} title={title} disabled={!!task.busy || installs} onClick={() => execute(explain)}>
            {name}
          </Button>
        ))}
        <span class="grow" />
        {edited && (
          <Button kind="quiet" icon="undo" onClick={() => replaceText(original)}>
            Discard changes
          </Button>
        )}
        {!installed && (
          <select aria-label="Examples" value="" onChange={({ currentTarget }) => takeExample(currentTarget)}>
            <option value="" hidden>
              Examples
            </option>
            {samples.map(({ title, text: sample }) => (
              <option key={title} value={sample}>
                {title}
              </option>
            ))}
          </select>
        )}
        <select
          aria-label="Row limit"
          value={rowLimit}
          onChange={(event) => setRowLimit(Number(event.currentTarget.value))}
        >
          {ROW_LIMITS.map((limit) => (
            <option key={limit} value={limit}>
              Up to {formatCount(limit)} rows
            </option>
          ))}
        </select>
      </div>
      <Splitter>
        <div class="writing">
          <Editor
            view={view}
            initialText={text}
            schema={schema}
            queries={queries}
            problem={problem}
            onChange={(changed) =>
              setKept((before) => ({ ...before, text: changed === original ? undefined : changed }))
            }
          />
          <div class={`row verdict ${problem ? "problem" : "muted"}`} role="status" aria-label="Check">
            {problem && (
              <>
                <Icon name="alert" /> {place(problem)} <span class="clip">{problem.message}</span>
              </>
            )}
            {!problem && "value" in checked && (
              <>
                <Icon name="check" /> {parameters.some(isNumbered) ? "No syntax errors" : "No errors found"}
              </>
            )}
            {!problem && checked.error instanceof Error && <span class="clip">{checked.error.message}</span>}
          </div>
        </div>
        {parameters.length > 0 && (
          <ParameterForm
            schema={schema}
            parameters={parameters}
            entries={kept.entries}
            onChange={(entries) => setKept((before) => ({ ...before, entries }))}
            onSubmit={execute}
          />
        )}
      </Splitter>
      <section class="results" aria-label="Results" aria-busy={!!task.busy}>
        {task.busy && (
          <div class="running row">
            <Spinner label="Running" />{" "}
            <span>
              Running
              <Elapsed />
            </span>
          </div>
        )}
        {!outcome && (
          <Empty icon="table" title="Results appear here">
            <p>
              Press <kbd>{RUN_KEY}</kbd> to run, and <kbd>Ctrl Space</kbd> to complete a name.
            </p>
          </Empty>
        )}
        {outcome && "results" in outcome && (
          <Results key={outcome.serial} schema={schema} results={outcome.results} form={form} onForm={setForm} />
        )}
        {outcome && "error" in outcome && (
          <div class="padded scroll">
            <ErrorBox error={outcome.error}>{problem && problem === failure && <p>{place(problem)}</p>}</ErrorBox>
          </div>
        )}
        {outcome && "cancelled" in outcome && (
          <div class="padded">
            <Notice>The run was cancelled.</Notice>
          </div>
        )}
      </section>
    </div>
  );
}
