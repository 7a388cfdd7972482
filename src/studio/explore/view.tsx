// The explorer: forms on the left, the canvas, and on the right what is selected.

import { useEffect, useState } from "preact/hooks";
import type { Vertex } from "../api";
import type { ViewProps } from "../app";
import { counted, formatCount } from "../format";
import { Details } from "../graph/details";
import { Picture } from "../graph/picture";
import { type Degree, type Search, fetchEdgesAmong, findVertices } from "../graph/requests";
import { type Found, MOST_EDGES, MOST_VERTICES, edgeKey, vertexKey } from "../graph/scene";
import { useTask } from "../graph/task";
import { navigate } from "../store";
import { Button, Empty, ErrorBox, Notice, Spinner } from "../ui/components";
import { useBoard } from "./board";
import { FindForm } from "./find";
import { takeHandover } from "./handover";
import { Neighbors, nextPage } from "./neighbors";
import { type Ends, PathForm } from "./path";
import "./explore.css";

export function ExploreView({ schema, active }: ViewProps) {
  const [{ scene, earlier, selected, marked, full }, change] = useBoard();
  const [ends, setEnds] = useState<Ends>({ from: "", to: "" });
  const [remark, setRemark] = useState<string>();
  const task = useTask();
  const vertex = scene.vertices.get(selected ?? "");
  const item = vertex ?? scene.edges.get(selected ?? "");
  const select = (key?: string) => change({ kind: "select", selected: key });
  const add = (found: Found) => change({ kind: "add", schema, found });
  const remove = (key: string) => change({ kind: "remove", gone: (each) => each === key });
  const pick = (picked: Vertex) =>
    change({ kind: "add", schema, found: { vertices: [picked], edges: [] }, selected: vertexKey(picked) });

  /** Draws what a request finds, or remarks that it found nothing new. */
  function draw(doing: string, nothing: string, request: (signal: AbortSignal) => Promise<Found>) {
    setRemark(undefined);
    void task.start(doing, async (signal) => {
      const found = await request(signal);
      const isNew =
        found.vertices.some((each) => !scene.vertices.has(vertexKey(each))) ||
        found.edges.some((each) => !scene.edges.has(edgeKey(schema, each)));
      if (isNew) add(found);
      else setRemark(nothing);
    });
  }

  const addMatches = (search: Search) =>
    draw("Searching", "No further vertex was found.", async (signal) => ({
      vertices: await findVertices(schema, search, signal),
      edges: [],
    }));
  const connect = () =>
    draw("Looking for edges", "There are no more edges between these vertices.", async (signal) => ({
      vertices: [],
      edges: await fetchEdgesAmong(schema, [...scene.vertices.values()], signal),
    }));

  function expand(origin: Vertex | undefined, way?: Degree) {
    if (!origin) return;
    draw("Fetching neighbors", "This vertex has no more neighbors.", (signal) =>
      nextPage(schema, scene, origin, way, signal),
    );
  }

  function showPath(found: Found) {
    const keys = [...found.vertices.map(vertexKey), ...found.edges.map((edge) => edgeKey(schema, edge))];
    change({ kind: "add", schema, found, marked: new Set(keys) });
  }

  function clear() {
    task.cancel();
    change({ kind: "remove", gone: () => true });
  }

  useEffect(() => setRemark(undefined), [scene, selected]);
  useEffect(() => {
    const found = active ? takeHandover() : undefined;
    if (found) add(found);
  }, [active]);
  useEffect(() => {
    const names = new Set([...schema.vertexTypes, ...schema.edgeTypes].map(({ name }) => name));
    change({ kind: "remove", gone: (_, type) => !names.has(type) });
  }, [schema]);

  if (schema.vertexTypes.length === 0) {
    return (
      <Empty icon="search" title="Nothing to explore yet">
        <p>This graph has no vertex types.</p>
        <Button icon="schema" onClick={() => navigate("schema")}>
          Design the schema
        </Button>
      </Empty>
    );
  }
  return (
    <>
      <aside class="sidebar explore-forms">
        <FindForm schema={schema} onPick={pick} onAddAll={addMatches} />
        {schema.edgeTypes.length > 0 && (
          <PathForm schema={schema} ends={ends} onEnds={setEnds} onFound={showPath} onPick={pick} />
        )}
      </aside>
      <div class="explore-stage">
        <div class="toolbar">
          <span class="grow muted clip" role="status">
            {counted(scene.vertices.size, "vertex", "vertices")}, {counted(scene.edges.size, "edge")}
          </span>
          <Button
            kind="quiet"
            icon="graph"
            title="Draw all edges between the vertices shown"
            disabled={scene.vertices.size === 0 || schema.edgeTypes.length === 0}
            onClick={connect}
          >
            Connect
          </Button>
          <Button kind="quiet" icon="undo" disabled={earlier.length === 0} onClick={() => change({ kind: "undo" })}>
            Undo
          </Button>
          <Button kind="quiet" icon="close" disabled={scene.vertices.size === 0} onClick={clear}>
            Clear
          </Button>
        </div>
        <Picture
          schema={schema}
          scene={scene}
          selected={item && selected}
          marked={marked}
          onSelect={select}
          onOpen={(key) => expand(scene.vertices.get(key))}
          onRemove={remove}
        >
          {scene.vertices.size === 0 && (
            <div class="graph-cover">
              <Empty icon="search" title="Start from a vertex">
                <p>Search for one, and double-click it to see its neighbors.</p>
                <Button kind="primary" onClick={() => addMatches({ text: "" })}>
                  Show some vertices
                </Button>
              </Empty>
            </div>
          )}
          <div class="graph-messages">
            {task.busy && (
              <div class="graph-busy row">
                <Spinner /> {task.busy}{" "}
                <Button kind="quiet" onClick={task.cancel}>
                  Cancel
                </Button>
              </div>
            )}
            <ErrorBox error={task.error}>
              <p>
                <button type="button" class="link" onClick={task.cancel}>
                  Dismiss
                </button>
              </p>
            </ErrorBox>
            {remark && <Notice>{remark}</Notice>}
            {full && (
              <Notice kind="warning">
                The canvas is full: it draws {MOST_VERTICES} vertices and {formatCount(MOST_EDGES)} edges. Hide some to
                see others.
              </Notice>
            )}
          </div>
        </Picture>
      </div>
      <aside class="sidebar right explore-inspector" aria-label="Selection">
        {item && selected ? (
          <Details
            schema={schema}
            scene={scene}
            item={item}
            onSelect={select}
            actions={
              <Button
                kind="quiet"
                icon="minus"
                title="Take it off the canvas (Delete)"
                onClick={() => remove(selected)}
              >
                Hide
              </Button>
            }
          >
            {vertex && schema.edgeTypes.length > 0 && (
              <>
                <Neighbors schema={schema} scene={scene} vertex={vertex} onExpand={(way) => expand(vertex, way)} />
                <div class="pair">
                  <Button onClick={() => setEnds({ ...ends, from: vertex })}>Path from here</Button>
                  <Button onClick={() => setEnds({ ...ends, to: vertex })}>Path to here</Button>
                </div>
              </>
            )}
          </Details>
        ) : (
          <Help />
        )}
      </aside>
    </>
  );
}

function Help() {
  return (
    <div class="details">
      <header>
        <h2>Nothing selected</h2>
        <p class="muted">Click a vertex or an edge to inspect it.</p>
      </header>
      <section>
        <h3>On the canvas</h3>
        <dl>
          <dt>Double-click</dt>
          <dd>Show neighbors</dd>
          <dt>
            <kbd>Enter</kbd>
          </dt>
          <dd>The same</dd>
          <dt>
            <kbd>←</kbd> <kbd>↑</kbd> <kbd>↓</kbd> <kbd>→</kbd>
          </dt>
          <dd>Select a vertex</dd>
          <dt>
            <kbd>E</kbd>
          </dt>
          <dd>Go through its edges</dd>
          <dt>
            <kbd>Delete</kbd>
          </dt>
          <dd>Hide the selection</dd>
          <dt>
            Wheel, <kbd>+</kbd> <kbd>-</kbd>
          </dt>
          <dd>Zoom</dd>
          <dt>
            <kbd>F</kbd>
          </dt>
          <dd>Fit to the window</dd>
          <dt>
            <kbd>L</kbd>
          </dt>
          <dd>Lay out again</dd>
        </dl>
      </section>
    </div>
  );
}
