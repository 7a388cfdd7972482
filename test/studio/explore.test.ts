// The explorer, in Chromium.

import assert from "node:assert/strict";
import { test } from "node:test";
import { AWKWARD, logIn, openPage, openView, run } from "./browser";
import { becomes, drawing, shows } from "./explore_canvas";

const LARGE = "9007199254740993";
const NOTE = `note ${AWKWARD}`;

// Start and Edge are names that the explorer's own queries could trip over.
await run(
  `CREATE VERTEX Start (PRIMARY_ID id STRING, \`the <b>note\` STRING)
  CREATE VERTEX Fan (id INT PRIMARY KEY)
  CREATE DIRECTED EDGE \`Edge\` (FROM Start, TO Start, DISCRIMINATOR(line STRING)) WITH REVERSE_EDGE="Back"
  CREATE UNDIRECTED EDGE Near (FROM Start, TO Fan)
  CREATE DIRECTED EDGE Follows (FROM Fan, TO Fan)
  CREATE GRAPH Web (*)
  INSERT INTO start VALUES ($1, $2), ('..', ''), ('c', ''), ('d', '');
  INSERT INTO edge VALUES ($1, '..', $2), ($1, '..', 'second'), ('..', 'c', 'x'), ('c', 'd', 'x'), ('d', $1, 'x');
  INSERT INTO near VALUES ($1, ${LARGE});
  INSERT INTO fan SELECT generate_series(0, 200000);
  INSERT INTO follows SELECT i, 0 FROM generate_series(1, 200000) AS i;`,
  [AWKWARD, NOTE],
);

const page = await openPage();
await logIn(page);
const view = await openView(page, "Explore");
const canvas = view.getByRole("application");
const selection = view.getByRole("complementary", { name: "Selection" });
const button = (name: string) => view.getByRole("button", { name, exact: true });
const title = () => selection.getByRole("heading", { level: 2 }).textContent();

async function pick(field: string, text: string) {
  const input = view.getByRole("combobox", { name: field, exact: true });
  await input.fill(text);
  await input.press("Enter");
  await becomes(() => input.getAttribute("aria-expanded"), "false");
}

test("a vertex is found by its id or an attribute, which stay text", async () => {
  await pick("Search", AWKWARD);
  await shows(view, "vertices", [AWKWARD]);
  assert.deepEqual(await selection.locator("dt, dd").allTextContents(), ["(id)", AWKWARD, "the <b>note", NOTE]);

  await view.getByLabel("Label of Start").selectOption("the <b>note");
  await shows(view, "vertices", [NOTE]);
  await view.getByLabel("Label of Start").selectOption("");

  await button("Clear").click();
  await view.getByRole("combobox", { name: "Type" }).selectOption("Start");
  await view.getByRole("combobox", { name: "By" }).selectOption("the <b>note");
  await pick("Search", "100%25");
  await shows(view, "vertices", [AWKWARD]);
  await view.getByRole("combobox", { name: "Type" }).selectOption("");
});

test("expanding follows a type and a direction, and moves nothing", async () => {
  await selection.getByRole("listitem", { name: "Edge, outgoing" }).getByRole("button").click();
  await shows(view, "edges", [`${AWKWARD} Edge ..`, `${AWKWARD} Edge ..`]);
  const places = async () => (await drawing(view)).vertices.slice(0, 2).map(({ label, x, y }) => [label, x, y]);
  const before = await places();

  await canvas.press("Enter");
  await shows(view, "vertices", [AWKWARD, "..", "d", LARGE]);
  assert.deepEqual(await places(), before);
});

test("an edge is inspected, hidden and brought back", async () => {
  await view.getByLabel("Label of Edge").selectOption("line");
  await becomes(async () => (await drawing(view)).edges.some(({ label }) => label.includes(NOTE)), true);
  await canvas.click({ position: (await drawing(view)).edges.find(({ label }) => label.includes(NOTE))!.at });
  await becomes(() => selection.locator("dd").allTextContents(), [AWKWARD, "..", NOTE]);

  await selection.getByRole("button", { name: ".." }).click();
  await becomes(title, "..");
  await canvas.press("e");
  await becomes(title, "Edge");
  await canvas.press("Delete");
  await view.getByText("4 vertices, 3 edges").waitFor();
  await button("Undo").click();
  await view.getByText("4 vertices, 4 edges").waitFor();
});

test("a path keeps to the direction, the types and the bound", async () => {
  const trail = () => view.getByRole("list", { name: "Path" }).getByRole("listitem").allTextContents();

  await pick("From", AWKWARD);
  await pick("To", "d");
  await button("Find path").click();
  await becomes(trail, [AWKWARD, "..", "c", "d"]);
  await shows(view, "vertices", [AWKWARD, "..", "c", "d", LARGE]);

  await view.getByLabel("At most").fill("2");
  await button("Find path").click();
  await view.getByText("No path of at most 2 hops").waitFor();

  await view.getByLabel("Follow the edges' direction").uncheck();
  await button("Find path").click();
  await becomes(trail, [AWKWARD, "d"]);

  await view.getByRole("checkbox", { name: "Edge", exact: true }).uncheck();
  await button("Find path").click();
  await view.getByText("No path").waitFor();
});

test("cancelling a path stops its query", async () => {
  const backends = async (column: string, event: string) =>
    (
      await run(`SELECT ${column} FROM pg_stat_activity WHERE wait_event = $1 AND datname = current_database()`, [
        event,
      ])
    )[0].rows;
  const blocker = assert.rejects(run("LOCK follows; SELECT pg_sleep(60)"));

  await becomes(() => backends("count(*)", "PgSleep"), [["1"]]);
  await button("Find path").click();
  await becomes(() => backends("count(*)", "relation"), [["1"]]);
  await view.getByRole("form").getByRole("button", { name: "Cancel" }).click();
  await becomes(() => backends("count(*)", "relation"), [["0"]]);
  await backends("pg_cancel_backend(pid)", "PgSleep");
  await blocker;
});

test("a hub shows its degree, and its neighbors a page at a time", async () => {
  const ids = (count: number) => Array.from({ length: count + 1 }, (_, i) => String(i));

  await button("Clear").click();
  await view.getByRole("combobox", { name: "Type" }).selectOption("Fan");
  await pick("Search", "0");
  await becomes(title, "0");
  await selection.getByRole("heading", { name: "200,000 edges" }).waitFor();
  await button("Show 25").click();
  await shows(view, "vertices", ids(25));
  await button("25 more").click();
  await shows(view, "vertices", ids(50));
  await selection.getByText("50 of 200,000 neighbors").waitFor();
});
