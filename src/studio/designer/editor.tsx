// The form that makes a new type or changes an old one.

import { useEffect, useRef, useState } from "preact/hooks";
import { typeColour } from "../colour";
import { type EdgeType, type GraphSchema, type VertexType, idAndAttributes } from "../schema";
import { useAction } from "../ui/action";
import { Button, ErrorBox, Field, Segmented, Swatch } from "../ui/components";
import { Script, badValue } from "../ui/script";
import type { Loss } from "./confirm";
import { type Counts, describeCount } from "./counts";
import { type Draft, type Kind, addType, alterType, dropTypes, edgesAt, kindOf, nameProblems } from "./ddl";
import { AddedAttributes, Choice, ID_TYPES, NameInput, Pairs, Problem, StoredAttributes } from "./fields";

interface Props {
  schema: GraphSchema;
  counts: Counts;
  kind: Kind;
  /** Absent for a new type. */
  type?: VertexType | EdgeType;
  apply: (script: string, select: string) => Promise<void>;
  confirm: (loss: Loss) => void;
  onClose: () => void;
}

const DIRECTIONS = [
  { value: true, label: "Directed" },
  { value: false, label: "Undirected" },
];

const PROSE_LIST = new Intl.ListFormat("en");

function firstDraft({ schema, kind, type }: Props): Draft {
  const names = schema.vertexTypes.map(({ name }) => name);

  return {
    name: type?.name ?? "",
    id: { name: "id", type: "STRING" },
    directed: type && "directed" in type ? type.directed : true,
    reverse: "",
    pairs: kind === "edge" && !type ? [{ from: names[0], to: names[1] ?? names[0] }] : [],
    added: [],
    dropped: [],
  };
}

/** Blanks around a name are a slip of the hand. */
function trimmed(draft: Draft): Draft {
  const trim = <T extends { name: string }>(item: T) => ({ ...item, name: item.name.trim() });
  return { ...draft, id: trim(draft.id), reverse: draft.reverse.trim(), added: draft.added.map(trim) };
}

function lossOfType(schema: GraphSchema, counts: Counts, type: VertexType | EdgeType): Loss {
  const edges = edgesAt(schema, type.name);
  const parts = [type, ...edges].map((each) => `${each.name} (${describeCount(counts, each) || "with its data"})`);

  return {
    title: `Drop ${kindOf(type)} type ${type.name}?`,
    consequence: `${PROSE_LIST.format(parts)} will be deleted, also from any other graph.`,
    verb: edges.length > 0 ? `Drop ${parts.length} types` : "Drop type",
    script: dropTypes([...edges, type]),
  };
}

export function TypeEditor(props: Props) {
  const { schema, counts, kind, type, apply, confirm, onClose } = props;
  const [draft, setDraft] = useState(() => firstDraft(props));
  const action = useAction();
  const heading = useRef<HTMLHeadingElement>(null);
  const edge = type && "pairs" in type ? type : undefined;
  const stored = !type ? [] : "pairs" in type ? type.attributes : idAndAttributes(type);
  const final = { ...trimmed(draft), name: type?.name ?? draft.name.trim() };
  const script = type ? alterType(schema.declaredName, kind, final) : final.name && addType(schema.declaredName, kind, final);

  const typeNames = [...schema.vertexTypes.map(({ name }) => name), ...schema.edgeTypes.flatMap(({ name, reverse }) => [name, reverse ?? ""])];
  const [nameProblem, reverseProblem] = nameProblems([final.name, final.reverse], typeNames);
  const kept = type?.attributes.map(({ name }) => name).filter((name) => !draft.dropped.includes(name));
  const problems = nameProblems(final.added.map(({ name }) => name), kept ?? (kind === "vertex" ? [final.id.name] : []));

  // The button that led here may be gone. A new type's name takes the focus itself.
  useEffect(() => type && heading.current?.focus(), []);

  function change(part: Partial<Draft>) {
    action.reset();
    setDraft((old) => ({ ...old, ...part }));
  }

  function submit(event: Event) {
    event.preventDefault();
    if (draft.dropped.length === 0) return void action.start(() => apply(script, final.name));
    confirm({
      title: `Drop ${draft.dropped.length === 1 ? "an attribute" : "attributes"} of ${final.name}?`,
      consequence: `All values of ${PROSE_LIST.format(draft.dropped)} will be deleted.`,
      verb: "Drop and apply",
      script,
    });
  }

  return (
    <form class="type-editor" aria-label={type ? type.name : `New ${kind} type`} onSubmit={submit}>
      <header class="row">
        {type && <Swatch colour={typeColour(schema, type.name)} edge={kind === "edge"} />}
        <h2 ref={heading} tabIndex={-1} class="clip" title={type?.name}>{type ? type.name : `New ${kind} type`}</h2>
        <span class="grow muted clip">{type && describeCount(counts, type)}</span>
        <Button kind="quiet" icon="close" label="Close" onClick={onClose} />
      </header>
      <div class="scroll">
        {!type && (
          <section>
            <Field label="Name">
              <NameInput label="Name" required focused value={draft.name} problem={nameProblem} onChange={(name) => change({ name })} />
            </Field>
            <Problem text={nameProblem} />
          </section>
        )}
        {!type && kind === "vertex" && (
          <section>
            <h3>Id</h3>
            <div class="row added">
              <NameInput label="Id name" required value={draft.id.name} onChange={(name) => change({ id: { ...draft.id, name } })} />
              <Choice label="Id type" options={ID_TYPES} value={draft.id.type} onChange={(to) => change({ id: { ...draft.id, type: to } })} />
            </div>
          </section>
        )}
        {!type && kind === "edge" && (
          <section>
            <Segmented label="Direction" options={DIRECTIONS} value={draft.directed} onChange={(directed) => change({ directed })} />
            {draft.directed && (
              <Field label="Reverse name">
                <NameInput label="Reverse name" placeholder="optional" value={draft.reverse} problem={reverseProblem} onChange={(reverse) => change({ reverse })} />
                <Problem text={reverseProblem} />
              </Field>
            )}
          </section>
        )}
        {kind === "edge" && (
          <section>
            <h3>Endpoints</h3>
            {edge?.reverse && <p class="muted">Its reverse is called {edge.reverse}.</p>}
            <Pairs
              stored={edge?.pairs ?? []}
              directed={draft.directed}
              vertexTypes={schema.vertexTypes.map(({ name }) => name)}
              value={draft.pairs}
              onChange={(pairs) => change({ pairs })}
            />
          </section>
        )}
        <section>
          <h3>Attributes</h3>
          {stored.length > 0 && <StoredAttributes attributes={stored} value={draft.dropped} onChange={(dropped) => change({ dropped })} />}
          <AddedAttributes
            value={draft.added}
            problems={problems}
            badDefault={badValue(action.error)}
            mayDiscriminate={kind === "edge" && !type}
            onChange={(added) => change({ added })}
          />
        </section>
        {script && (
          <section>
            <h3>GSQL</h3>
            <Script text={script} error={action.error} />
          </section>
        )}
      </div>
      <footer class="stack">
        <ErrorBox error={action.error} />
        <div class="row">
          {type && <Button kind="quiet" icon="trash" onClick={() => confirm(lossOfType(schema, counts, type))}>Drop type</Button>}
          <span class="grow" />
          <Button kind="primary" type="submit" busy={action.busy} disabled={!script}>
            {type ? "Apply changes" : `Create ${kind} type`}
          </Button>
        </div>
      </footer>
    </form>
  );
}
