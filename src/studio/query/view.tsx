// The query editor: a list of texts and of the schema's names, beside the text that is open.

import { useEffect, useRef, useState } from "preact/hooks";
import { run } from "../api";
import type { ViewProps } from "../app";
import { typeColour } from "../colour";
import { useTask } from "../graph/task";
import type { GraphSchema } from "../schema";
import { useStore } from "../store";
import { ErrorBox, Icon, Swatch } from "../ui/components";
import { type Installed, Sheet } from "./sheet";
import "./query.css";

const LIST_QUERIES = `SELECT name, source FROM gsql.queries
  WHERE pg_catalog.pg_function_is_visible(function)
    AND (graph IS NULL OR graph IN (SELECT relation FROM gsql.graphs WHERE name = current_setting('gsql.graph')))
  ORDER BY lower(name)`;

async function listQueries(graph: string, signal: AbortSignal): Promise<Installed[]> {
  const [{ rows = [] }] = await run({ script: LIST_QUERIES, graph, max_rows: 10_000 }, signal);
  return rows.map(([name, source]) => ({
    name: name!,
    // So that running the text replaces the query. The editor has only one kind of line end.
    source: source!.replace(/^CREATE\s+(?!OR\b)/i, "CREATE OR REPLACE ").replace(/\r\n?/g, "\n"),
  }));
}

export function QueryView({ graph, schema, active }: ViewProps) {
  const { revision } = useStore();
  const listing = useTask();
  const [queries, setQueries] = useState<Installed[]>();
  const [wanted, setWanted] = useState<string>();
  const open = queries?.find(({ name }) => name === wanted);
  // A sheet stays mounted once opened, and keeps its results.
  const opened = useRef(new Set<string | undefined>()).current.add(open?.name);
  const names = queries?.map(({ name }) => name) ?? [];

  useEffect(() => {
    if (active) void listing.start("list", async (signal) => setQueries(await listQueries(graph, signal)));
  }, [active, revision]);

  const entry = (name?: string) => (
    <button key={name} type="button" class="row" aria-current={name === open?.name} onClick={() => setWanted(name)}>
      <Icon name={name === undefined ? "edit" : "code"} />
      <span class="clip">{name ?? "Draft"}</span>
    </button>
  );

  return (
    <>
      <aside class="sidebar query-list">
        <nav aria-label="Queries">
          {entry()}
          <h3>Installed queries</h3>
          {names.map(entry)}
          {queries?.length === 0 && (
            <p class="muted">
              None yet. Run a <code>CREATE QUERY</code> to install one.
            </p>
          )}
          <ErrorBox error={listing.error} />
        </nav>
        <Outline schema={schema} />
      </aside>
      {[undefined, ...(queries ?? [])]
        .filter((query) => opened.has(query?.name))
        .map((query) => (
          <div key={query?.name ?? ""} class="view" hidden={query !== open}>
            <Sheet schema={schema} queries={names} installed={query} />
          </div>
        ))}
    </>
  );
}

function Outline({ schema }: { schema: GraphSchema }) {
  return (
    <section aria-label="Schema">
      <h3>Schema</h3>
      {[...schema.vertexTypes, ...schema.edgeTypes].map((type) => (
        <details key={type.name}>
          <summary class="row">
            <Swatch colour={typeColour(schema, type.name)} edge={"pairs" in type} />
            <span class="clip">{type.name}</span>
          </summary>
          {"pairs" in type &&
            type.pairs.map(({ from, to }, i) => (
              <p key={i} class="clip muted">
                {from} {type.directed ? "→" : "–"} {to}
              </p>
            ))}
          {type.attributes.map(({ name, type: declared }) => (
            <p key={name} class="row">
              <span class="grow clip">{name}</span> <small class="clip">{declared}</small>
            </p>
          ))}
        </details>
      ))}
    </section>
  );
}
