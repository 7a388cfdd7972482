// The frame: the masthead, and the views, which stay mounted once shown so that they keep their state.

import type { ComponentType } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Session } from "./api";
import { NewGraphDialog } from "./designer/graph";
import { SchemaView } from "./designer/view";
import { ExploreView } from "./explore/view";
import { LoadView } from "./loader/view";
import { QueryView } from "./query/view";
import type { GraphSchema } from "./schema";
import { VIEWS, type View, refresh, useStore, useView } from "./store";
import { Button, Empty, ErrorBox, Icon } from "./ui/components";
import type { IconName } from "./ui/icon";

export interface ViewProps {
  graph: string;
  schema: GraphSchema;
  active: boolean;
}

const PAGES: Record<View, { title: string; icon: IconName; Component: ComponentType<ViewProps> }> = {
  schema: { title: "Schema", icon: "schema", Component: SchemaView },
  load: { title: "Load", icon: "upload", Component: LoadView },
  explore: { title: "Explore", icon: "search", Component: ExploreView },
  query: { title: "Query", icon: "code", Component: QueryView },
};

export function App() {
  const { session, schema, error } = useStore();
  const view = useView();
  const [creating, setCreating] = useState(false);
  const create = () => setCreating(true);

  // Another view, or another client, may have changed the schema.
  useEffect(() => void refresh(), [view]);
  useEffect(() => {
    document.title = [PAGES[view].title, schema?.name, "gsql Studio"].filter(Boolean).join(" · ");
  }, [view, schema]);

  return (
    <>
      <Masthead session={session} graph={schema?.name} view={view} onCreate={create} />
      <div class="banner">
        <ErrorBox error={error}>
          <p>
            <Button icon="refresh" onClick={() => refresh()}>Try again</Button>
          </p>
        </ErrorBox>
      </div>
      <main>
        {schema && <Views key={schema.name} schema={schema} view={view} />}
        {session?.graphs.length === 0 && <NoGraph database={session.database} onCreate={create} />}
      </main>
      {creating && <NewGraphDialog onClose={() => setCreating(false)} />}
    </>
  );
}

function Masthead(props: { session?: Session; graph?: string; view: View; onCreate: () => void }) {
  const { session, graph, view, onCreate } = props;

  return (
    <header class="masthead">
      <h1>
        <Icon name="graph" />
        <div>gsql <span>Studio</span></div>
      </h1>
      {session && session.graphs.length > 0 && (
        <div class="row">
          <select aria-label="Graph" value={graph ?? ""} onChange={(event) => refresh(event.currentTarget.value)}>
            {session.graphs.map((name) => <option key={name} value={name}>{name}</option>)}
          </select>
          <Button kind="quiet" icon="plus" label="New graph" onClick={onCreate} />
        </div>
      )}
      <nav aria-label="Views">
        {VIEWS.map((name) => (
          <a key={name} href={`#/${name}`} aria-current={name === view ? "page" : undefined}>
            <Icon name={PAGES[name].icon} />
            {PAGES[name].title}
          </a>
        ))}
      </nav>
      {session && (
        <>
          <span class="row fact" title="Database"><Icon name="database" /><span class="clip">{session.database}</span></span>
          <span class="row fact" title="Role"><Icon name="user" /><span class="clip">{session.role}</span></span>
        </>
      )}
      <form method="post" action="/logout">
        <Button kind="quiet" icon="leave" type="submit">Log out</Button>
      </form>
    </header>
  );
}

function Views({ schema, view }: { schema: GraphSchema; view: View }) {
  const shown = useRef(new Set<View>()).current.add(view);

  return (
    <>
      {VIEWS.filter((name) => shown.has(name)).map((name) => {
        const { Component } = PAGES[name];
        return (
          <div key={name} class="view" data-view={name} hidden={name !== view}>
            <Component graph={schema.name} schema={schema} active={name === view} />
          </div>
        );
      })}
    </>
  );
}

function NoGraph({ database, onCreate }: { database: string; onCreate: () => void }) {
  return (
    <Empty icon="graph" title="No graph yet">
      <p>Create a graph in <strong>{database}</strong>, give it vertex and edge types, and load a file into them.</p>
      <Button kind="primary" icon="plus" onClick={onCreate}>Create a graph</Button>
    </Empty>
  );
}
