// From an empty database to a query's result. Each step goes on from the one before.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Locator } from "playwright-core";
import { AWKWARD, logIn, openPage, openView, run } from "./browser";
import { becomes, shows } from "./explore_canvas";

const page = await openPage();
const dialog = page.getByRole("dialog");
const form = page.getByRole("complementary", { name: "Types" });
const ODD_NAME = "<b>`a\"/%";
const BIG = "9007199254740993";

const csv = (text: string) => `"${text.replaceAll('"', '""')}"`;
const press = (within: Locator, name: string) => within.getByRole("button", { name, exact: true }).click();
const rowsOf = async (script: string) => (await run(script))[0].rows;

let lost = false;

/** After a step has failed, the others could only wait for their timeouts. */
function step(name: string, body: () => Promise<void>): void {
  test(name, async (context) => {
    if (lost) return context.skip();
    lost = true;
    await body();
    lost = false;
  });
}

async function addAttribute(name: string, type: string, value = ""): Promise<void> {
  await press(form, "Add attribute");
  await page.keyboard.insertText(name);
  await form.getByLabel("Attribute type").last().selectOption(type);
  if (value !== "") await form.getByLabel("Default").last().fill(value);
}

async function cellsOf(table: Locator): Promise<string[][]> {
  await table.waitFor();
  return Promise.all((await table.locator("tbody tr").all()).map((row) => row.locator("td").allTextContents()));
}

async function chooseFile(name: string, text: string): Promise<Locator> {
  const view = await openView(page, "Load");
  await view.getByLabel("File", { exact: true }).setInputFiles({ name, mimeType: "text/csv", buffer: Buffer.from(text) });
  await view.getByRole("heading", { name }).getByText(/columns?$/).waitFor();
  return view;
}

step("Studio is behind the login", async () => {
  await page.goto("/");
  assert.equal(new URL(page.url()).pathname, "/login");
  await logIn(page);
});

step("a graph and its types are created", async () => {
  await press(page.getByRole("main"), "Create a graph");
  await dialog.getByLabel("Name").fill("Club");
  await page.keyboard.press("Enter");

  await press(page.getByRole("main"), "Add vertex type");
  await form.getByLabel("Name", { exact: true }).fill("Member");
  await addAttribute("name", "STRING");
  await addAttribute("visits", "INT", "many");
  await addAttribute("hobbies", "SET<STRING>");
  await addAttribute(ODD_NAME, "STRING", AWKWARD);
  await press(form, "Create vertex type");
  await form.getByRole("alert").getByText("many").waitFor();
  await form.getByLabel("Default").and(form.locator("[aria-invalid=true]")).fill("");
  assert.match(await form.getByLabel("GSQL").innerText(), /ADD VERTEX Member \(\s+id STRING PRIMARY KEY,\s+name STRING,\s+visits INT,/);
  await press(form, "Create vertex type");
  await page.getByRole("button", { name: "Vertex type Member" }).getByText(ODD_NAME).waitFor();

  await press(page.getByRole("main"), "Add edge type");
  await form.getByLabel("Name", { exact: true }).fill("member");
  await form.getByText("This name is taken.").waitFor();
  await form.getByLabel("Name", { exact: true }).fill("Sponsors");
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Edge type Sponsors" }).waitFor();
  assert.deepEqual(await rowsOf("SELECT name, directed, from_type, to_type FROM gsql.edge_types"), [["Sponsors", "t", "Member", "Member"]]);
});

step("a file is loaded into two types, less a bad line", async () => {
  const view = await chooseFile("club.csv", `ID;Name;visits;hobbies;sponsor
ada;Ada;${BIG};go|chess;${csv(AWKWARD)}
${csv(AWKWARD)};${csv(AWKWARD)};2;;bo
bo;Bo;<i>few</i>;;ada
`);

  assert.deepEqual((await cellsOf(view.getByRole("table")))[1], [AWKWARD, AWKWARD, "2", "", "bo"]);
  await press(view, "Add a type");
  await view.getByLabel("From Member").selectOption({ label: "sponsor" });
  await view.getByLabel("To Member").selectOption({ label: "ID" });
  await press(view, "Start loading");

  const [rejected, ...others] = await cellsOf(view.getByRole("table", { name: "Rejected lines" }));
  assert.deepEqual([rejected[0], ...rejected.slice(2), ...others], ["4", "vertex Member", '"<i>few</i>" is not an integer', "bo;Bo;<i>few</i>;;ada"]);
  assert.deepEqual(await view.locator("dt, dd").allTextContents(), ["Lines read", "3", "To Member", "2", "To Sponsors", "3", "Rejected", "1"]);
  assert.deepEqual(await rowsOf('SELECT * FROM member ORDER BY id COLLATE "C"'), [
    [AWKWARD, AWKWARD, "2", "{}", AWKWARD],
    ["ada", "Ada", BIG, "{chess,go}", AWKWARD],
    ["bo", "", "0", "{}", AWKWARD],
  ]);
});

step("a load shows its progress, and stores nothing if it is canceled", async () => {
  await run(`CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(60); RETURN NEW; END';
    CREATE TRIGGER dawdle BEFORE INSERT ON member FOR EACH ROW EXECUTE FUNCTION dawdle();`);
  const view = await chooseFile("more.csv", "id,visits\ncy,1\ndi,2\n");

  await press(view, "Start loading");
  await view.getByText(/\d lines read, 0 rejected/).waitFor();
  await press(view, "Cancel");
  await view.getByText("The load was canceled.").waitFor();
  // This waits for the load's lock.
  await run("SET LOCAL lock_timeout = '10s'; DROP FUNCTION dawdle CASCADE;");
  assert.deepEqual(await rowsOf("SELECT count(*) FROM member"), [["3"]]);
});

step("the explorer finds a vertex and its neighbors", async () => {
  const view = await openView(page, "Explore");
  const selection = view.getByRole("complementary", { name: "Selection" });

  await view.getByRole("combobox", { name: "Search", exact: true }).fill("ada");
  await page.keyboard.press("Enter");
  await becomes(() => selection.locator("dd").allTextContents().then((values) => [BIG, AWKWARD].filter((value) => values.includes(value))), [BIG, AWKWARD]);
  await selection.getByRole("listitem", { name: "Sponsors, incoming" }).getByRole("button").click();
  await shows(view, "edges", [`${AWKWARD} Sponsors Ada`]);
});

step("a query gives its result", async () => {
  const view = await openView(page, "Query");
  const cells = view.getByRole("region", { name: "Results" }).locator("tbody tr[aria-rowindex] td:not([aria-hidden])");

  await view.getByRole("textbox", { name: "GSQL" }).press("Control+a");
  await page.keyboard.insertText('SELECT s.name, m.visits FROM Member:s -(Sponsors>)- Member:m WHERE m.id == "ada"');
  await page.keyboard.press("Control+Enter");
  await becomes(() => cells.allTextContents(), [AWKWARD, BIG]);
});

step("dropped files fill composite keys, maps and an added pair", async () => {
  await run(`CREATE SCHEMA_CHANGE JOB more FOR GRAPH Club {
      ADD VERTEX Hall (town STRING, nr INT, fees MAP<STRING, INT>, PRIMARY KEY (nr, town));
      ADD VERTEX Team (PRIMARY_ID code INT, tags LIST<STRING>);
      ADD UNDIRECTED EDGE Uses (FROM Team, TO Team);
    } RUN SCHEMA_CHANGE JOB more`);
  await press(await openView(page, "Schema"), "Edge type Uses");
  await press(form, "Add pair");
  await form.getByLabel("From", { exact: true }).selectOption("Team");
  await form.getByLabel("To", { exact: true }).selectOption("Hall");
  await press(form, "Apply changes");
  await page.getByRole("button", { name: "Edge type Uses" }).nth(1).waitFor();

  const view = await openView(page, "Load");
  const files = { "a.txt": "fees nr town\nday:5|eve:7  1 Ely\n", "b.jsonl": '{"code":7,"tags":["x|y"]}', "c.tsv": "town\tnr\tteam\tnote\nEly\t1\t7\t" };
  for (const [name, text] of Object.entries(files)) {
    const dataTransfer = await page.evaluateHandle((file) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([file.text], file.name));
      return transfer;
    }, { name, text });
    await view.locator(".loader").dispatchEvent("drop", { dataTransfer });
    await view.getByLabel("GSQL").getByText(name).waitFor();
    await press(view, "Start loading");
    await view.getByText(`Loaded ${name}`).waitFor();
  }
  assert.deepEqual((await run("SELECT t.tags, h, h.fees FROM Team:t -(Uses)- Hall:h"))[0].rows, [["{x|y}", "1,Ely", '{"day": 5, "eve": 7}']]);
});

step("what destroys data is confirmed first", async () => {
  const view = await openView(page, "Schema");
  const columns = async () => (await run("SELECT * FROM member"))[0].columns?.map(({ name }) => name);

  await press(view, "Vertex type Member");
  await form.getByText("3 vertices").waitFor();
  await press(form, `Drop attribute ${ODD_NAME}`);
  await addAttribute("joined", "DATETIME");
  await press(form, "Apply changes");
  await press(dialog, "Cancel");
  assert.deepEqual(await columns(), ["id", "name", "visits", "hobbies", ODD_NAME]);
  await press(form, "Apply changes");
  await press(dialog, "Drop and apply");
  await form.getByRole("button", { name: "Drop attribute joined" }).waitFor();
  assert.deepEqual(await columns(), ["id", "name", "visits", "hobbies", "joined"]);

  await press(form, "Drop type");
  await dialog.getByText("Member (3 vertices) and Sponsors (3 edges) will be deleted").waitFor();
  await press(dialog, "Drop 2 types");
  await view.getByRole("button", { name: "Vertex type Member" }).waitFor({ state: "detached" });
  assert.deepEqual(await rowsOf("SELECT name FROM gsql.edge_types"), [["Uses"]]);
  await press(view, "Drop graph");
  await press(dialog, "Drop graph");
  await page.getByText("No graph yet").waitFor();
});

step("logging out ends the session", async () => {
  await press(page.getByRole("banner"), "Log out");
  await page.waitForURL("**/login");
  assert.equal((await page.request.get("/api/session")).status(), 401);
});
