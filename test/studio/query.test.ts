// The query editor, in Chromium.

import assert from "node:assert/strict";
import { test } from "node:test";
import { AWKWARD, logIn, openPage, openView, run } from "./browser";
import { becomes, shows } from "./explore_canvas";

await run(
  `CREATE VERTEX Town (id STRING PRIMARY KEY, motto STRING)
  CREATE DIRECTED EDGE Road (FROM Town, TO Town, km INT)
  CREATE GRAPH Land (*)
  INSERT INTO town VALUES ($1, $1), ('b', 'bee'), ('c', 'sea');
  INSERT INTO road VALUES ($1, 'b', 5), ($1, 'c', 7), ('b', 'c', 1);
  CREATE QUERY echo (VERTEX<Town> origin, INT n, SET<STRING> words, BOOL flag, DATETIME moment, DOUBLE share = 0.5) {
    PRINT origin, n, words.size() AS count, flag, moment, share;
  }`,
  [AWKWARD],
);

const page = await openPage();
await logIn(page);
const view = await openView(page, "Query");
const editor = view.getByRole("textbox", { name: "GSQL" });
const results = view.getByRole("region", { name: "Results" });
const button = (name: string) => view.getByRole("button", { name, exact: true });
const underlined = () => view.locator(".cm-lintRange-error").allTextContents();
const rows = () =>
  results
    .locator("tbody tr[aria-rowindex]")
    .evaluateAll((found) =>
      found.map((row) => [...row.querySelectorAll("td:not([aria-hidden])")].map((cell) => cell.textContent)),
    );

async function write(text: string) {
  await editor.press("Control+a");
  await page.keyboard.insertText(text);
}

async function execute(text: string) {
  await write(text);
  await editor.press("Control+Enter");
}

test("the starter runs, and ids stay text in the table, the JSON and the graph", async () => {
  await editor.press("Control+Enter");
  await becomes(rows, [
    ["Town", AWKWARD, "2", AWKWARD, AWKWARD],
    ["Town", "b", "1", "b", "bee"],
  ]);

  await results.getByRole("radio", { name: "JSON" }).check();
  const json = JSON.parse((await results.locator(".cm-line").allTextContents()).join("\n"));
  assert.equal(json[0].Busiest[0].v_id, AWKWARD);

  await results.getByRole("radio", { name: "Graph" }).check();
  await shows(view, "edges", [`${AWKWARD} Road b`]);
  await button("Open in the explorer").click();
  await shows(page.locator("[data-view=explore]"), "vertices", [AWKWARD, "b"]);
  await openView(page, "Query");
  await results.getByRole("radio", { name: "Table" }).check();
});

test("errors are underlined while typing and after a run, past wide characters", async () => {
  await write('INTERPRET QUERY () {\n  PRINT "🚲🚲🚲", missing, 1;\n}');
  await becomes(underlined, ["missing"]);
  await button("Line 2, column 16").waitFor();

  await execute("SELECT '🚲🚲🚲'; SELECT 1 / (count(*) - 3) FROM public.town");
  await results.getByText("division by zero").waitFor();
  await results.getByRole("button", { name: "Line 1, column 15" }).waitFor();
  assert.deepEqual(await underlined(), ["SELECT"]);
});

test("completion offers the attributes of an alias's type", async () => {
  await write("SELECT t FROM Town:t -(Road>:r)- Town WHERE r");
  await page.keyboard.type(".");
  await becomes(() => view.locator(".cm-completionLabel").allTextContents(), ["km"]);
  await page.keyboard.press("Escape");
});

test("$1 gets a field, and the plan is shown", async () => {
  await write("SELECT t, r.km FROM Town:s -(Road>:r)- Town:t WHERE s == $1 AND r.km > $2");
  await view.getByRole("textbox", { name: "$1" }).fill(AWKWARD);
  await view.getByRole("textbox", { name: "$2" }).fill("5");
  await page.keyboard.press("Enter");
  await becomes(rows, [["c", "7"]]);

  await button("Explain").click();
  await results.getByText("GsqlMatch").waitFor();
  assert.equal(await results.getByText("actual time").count(), 0);
  await button("Analyze").click();
  await results.getByText("Execution Time").waitFor();
});

test("cancelling stops the statement", async () => {
  const counting =
    "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()";
  const sleepers = async () => (await run(counting))[0].rows;

  await execute("SELECT pg_sleep(60)");
  await becomes(sleepers, [["1"]]);
  await button("Cancel").click();
  await results.getByText("The run was cancelled.").waitFor();
  await becomes(sleepers, [["0"]]);
});

test("a large result is cut at the limit, and only the rows in view are rendered", async () => {
  await view.getByLabel("Row limit").selectOption("10000");
  await execute("SELECT i FROM generate_series(1, 20000) AS i");
  await results.getByText("The first 10,000 rows").waitFor();
  assert.ok((await rows()).length < 100);
  await results.locator(".grid").press("End");
  await becomes(async () => (await rows()).at(-1), ["10000"]);
});

test("an installed query runs from its form, and can be changed", async () => {
  await button("echo").click();
  await view.getByRole("combobox", { name: "origin" }).fill("onerror");
  await view.getByRole("option", { name: "onerror" }).click();
  await view.getByRole("textbox", { name: "n", exact: true }).fill("1.5");
  await view.getByText("Enter a whole number.").waitFor();
  await view.getByRole("textbox", { name: "n", exact: true }).fill("9007199254740993");
  await view.getByRole("textbox", { name: "words 1" }).fill("a, b");
  await button("Add another").click();
  await view.getByRole("textbox", { name: "words 2" }).fill(AWKWARD);
  await view.getByRole("combobox", { name: "flag" }).selectOption("true");
  await view.locator("[type=datetime-local]").fill("2024-02-29T10:20:30");
  await button("Run").click();
  await becomes(async () => Object.fromEntries(await rows()), {
    origin: AWKWARD,
    n: "9007199254740993",
    count: "2",
    flag: "true",
    moment: "2024-02-29 10:20:30",
    share: "0.5",
  });

  await write("CREATE OR REPLACE QUERY echo (INT n) FOR GRAPH Land { PRINT n - 1 AS less; }");
  await button("Install and run").click();
  await becomes(rows, [["less", "9007199254740992"]]);
  await button("Run").waitFor();
});

test("the draft outlives the page", async () => {
  await page.reload();
  await becomes(() => editor.textContent(), "SELECT i FROM generate_series(1, 20000) AS i");
});
