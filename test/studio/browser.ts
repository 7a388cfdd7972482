// Studio in headless Chromium. test/t/088_studio.pl gives each file that imports this a database of
// its own, which has the extension and no graph, and a server on it. To use a server of your own:
//
//   STUDIO_URL=http://127.0.0.1:14240 STUDIO_ROLE=r STUDIO_PASSWORD=p node src/studio/test.mjs FILE

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, afterEach } from "node:test";
import { type Locator, type Page, chromium } from "playwright-core";
import type { CommandResult } from "../../src/studio/api";

function setting(name: string): string {
  return process.env[name] ?? assert.fail(`${name} is not set`);
}

export const origin = setting("STUDIO_URL");
export const role = setting("STUDIO_ROLE");
export const password = setting("STUDIO_PASSWORD");

/** Text that breaks a page, a URL, a script or a file if it is ever taken for anything but text. */
export const AWKWARD = `<img src=x onerror=alert(1)> "q" 'a' \`b\` /\\ 100%25 ?#&`;

function findChromium(): string {
  const folders = setting("PATH").split(delimiter);
  const paths = ["chromium", "chromium-browser"].flatMap((name) => folders.map((folder) => join(folder, name)));
  return paths.find((path) => existsSync(path)) ?? assert.fail("chromium is not on the path");
}

/**
 * Opens a page, not yet logged in. Call it once, outside any test. A test fails if the page logs an error,
 * throws, opens an alert, makes an image of text or asks for anything beyond the server.
 */
export async function openPage(): Promise<Page> {
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: [
      "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
      "--disable-component-update", "--disable-sync",
    ],
  });
  after(() => browser.close());
  const page = await browser.newPage({ baseURL: origin, viewport: { width: 1440, height: 900 }, reducedMotion: "reduce" });
  const problems: string[] = [];

  page.setDefaultTimeout(15_000);
  page.on("pageerror", (error) => problems.push(`exception: ${error.stack}`));
  page.on("console", (message) => {
    // The browser logs each reply of 400 to 499, which is how the server reports a user's mistake.
    const refusal = /^Failed to load resource.* status of 4\d\d/.test(message.text());
    if (message.type() === "error" && !refusal) problems.push(`console: ${message.text()}`);
  });
  page.on("dialog", (dialog) => {
    problems.push(`dialog: ${dialog.message()}`);
    void dialog.dismiss();
  });
  page.on("request", (request) => {
    const foreign = new URL(request.url()).origin !== origin;
    const image = request.resourceType() === "image";
    if (!request.url().startsWith("data:") && (foreign || image)) problems.push(`request: ${request.url()}`);
  });
  afterEach(() => assert.deepEqual(problems.splice(0), []));
  return page;
}

export async function logIn(page: Page): Promise<void> {
  await page.goto("/login");
  await page.locator("input:not([type=password], [type=hidden])").fill(role);
  await page.locator("input[type=password]").fill(password);
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Log out" }).waitFor();
}

/** Turns to a view, and gives its part of the page. */
export async function openView(page: Page, title: "Schema" | "Load" | "Explore" | "Query"): Promise<Locator> {
  const view = page.locator(`[data-view=${title.toLowerCase()}]`);

  await page.getByRole("navigation", { name: "Views" }).getByRole("link", { name: title }).click();
  await view.waitFor();
  return view;
}

/** Runs GSQL and SQL without the browser. */
export async function run(script: string, params?: unknown[]): Promise<CommandResult[]> {
  const response = await fetch(`${origin}/api/run`, {
    method: "POST",
    headers: { Authorization: `Basic ${Buffer.from(`${role}:${password}`).toString("base64")}` },
    body: JSON.stringify({ script, params }),
  });
  const reply = (await response.json()) as { message: string; results: CommandResult[] };

  assert.ok(response.ok, reply.message);
  return reply.results;
}
