// The schema designer: a diagram, and beside it the list of types or the form for one.

import "./designer.css";
import { useState } from "preact/hooks";
import { run } from "../api";
import type { ViewProps } from "../app";
import { typeColour } from "../colour";
import { formatCount } from "../format";
import { gsqlName } from "../quote";
import type { EdgeType, GraphSchema, VertexType } from "../schema";
import { refresh } from "../store";
import { Button, Empty, ErrorBox, Notice, Swatch } from "../ui/components";
import { ConfirmDialog, type Loss } from "./confirm";
import { type Counts, useCounts } from "./counts";
import { type Kind, kindOf } from "./ddl";
import { Diagram } from "./diagram";
import { TypeEditor } from "./editor";

/** An old type by its name, or a new one by its kind. */
interface Selection {
  name?: string;
  kind?: Kind;
}

function lossOfGraph(graph: string): Loss {
  return {
    title: `Drop graph ${graph}?`,
    consequence: "Its queries, jobs and views will be deleted, and so will its local types and their data. Types made in Studio are local.",
    verb: "Drop graph",
    script: `DROP GRAPH ${gsqlName(graph)} CASCADE`,
  };
}

export function SchemaView({ graph, schema, active }: ViewProps) {
  const { counts, error } = useCounts(graph, active);
  const [selection, setSelection] = useState<Selection>({});
  const [loss, setLoss] = useState<Loss>();
  const [applied, setApplied] = useState({ times: 0, warnings: [] as string[] });
  const type = [...schema.vertexTypes, ...schema.edgeTypes].find(({ name }) => name === selection.name);
  const kind = type ? kindOf(type) : selection.kind;
  const hasTypes = schema.vertexTypes.length > 0;
  const select = (name?: string) => setSelection({ name });

  async function apply(script: string, name = selection.name) {
    const commands = await run({ script, graph });
    await refresh();
    setApplied(({ times }) => ({ times: times + 1, warnings: commands.flatMap(({ notices }) => notices ?? []) }));
    select(name);
  }

  return (
    <>
      <div class="designer">
        <div class="toolbar">
          <Button icon="plus" onClick={() => setSelection({ kind: "vertex" })}>Add vertex type</Button>
          <Button icon="plus" disabled={!hasTypes} onClick={() => setSelection({ kind: "edge" })}>Add edge type</Button>
          <span class="grow" />
          <Button kind="quiet" icon="trash" onClick={() => setLoss(lossOfGraph(schema.declaredName))}>Drop graph</Button>
        </div>
        {applied.warnings.length > 0 && (
          <div class="banner">
            <Notice kind="warning">{applied.warnings.join("\n")}</Notice>
          </div>
        )}
        {hasTypes ? (
          <Diagram schema={schema} counts={counts} selected={type?.name} onSelect={select} />
        ) : (
          <Empty icon="schema" title={`${graph} has no types yet`}>
            <p>A vertex type is a kind of thing, such as a person or an account. Edge types then link them.</p>
            {!kind && <Button kind="primary" icon="plus" onClick={() => setSelection({ kind: "vertex" })}>Add the first vertex type</Button>}
          </Empty>
        )}
      </div>
      {(kind || hasTypes) && (
        <aside class="sidebar right designer-side" aria-label="Types">
          {kind ? (
            <TypeEditor
              key={JSON.stringify([kind, type, applied.times])}
              {...{ schema, counts, kind, type, apply }}
              confirm={setLoss}
              onClose={() => select()}
            />
          ) : (
            <>
              <TypeList title="Vertex types" types={schema.vertexTypes} {...{ schema, counts, select }} />
              <TypeList title="Edge types" types={schema.edgeTypes} {...{ schema, counts, select }} />
              <div class="padded"><ErrorBox error={error} /></div>
            </>
          )}
        </aside>
      )}
      {loss && <ConfirmDialog loss={loss} apply={apply} onClose={() => setLoss(undefined)} />}
    </>
  );
}

interface ListProps {
  title: string;
  types: (VertexType | EdgeType)[];
  schema: GraphSchema;
  counts: Counts;
  select: (name: string) => void;
}

function TypeList({ title, types, schema, counts, select }: ListProps) {
  return (
    <section class="type-list" aria-label={title}>
      <h3>{title}</h3>
      {types.length === 0 && <p class="muted">None yet.</p>}
      {types.map((type) => {
        const count = counts.get(type.name);
        return (
          <button key={type.name} type="button" class="row" onClick={() => select(type.name)}>
            <Swatch colour={typeColour(schema, type.name)} edge={"pairs" in type} />
            <span class="grow clip">{type.name}</span>
            <span class="muted">{count !== undefined && formatCount(count)}</span>
          </button>
        );
      })}
    </section>
  );
}
