// The loader's preview of a file, and its guesses.

import assert from "node:assert/strict";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { guessDestinations, loadCommand } from "../../src/studio/loader/mapping";
import { guessFormat, preview, readSample } from "../../src/studio/loader/preview";
import type { GraphSchema } from "../../src/studio/schema";

async function look(content: string | Buffer) {
  const sample = await readSample(new Blob([typeof content === "string" ? content : new Uint8Array(content)]));
  const format = guessFormat(sample);
  const { columns, rows } = preview(sample, format);
  return [format.separator, columns, rows] as const;
}

const FILES: [string, string | Buffer, string, string[], string[][]][] = [
  ["a header", "id,name\n1,Ada\n", ",", ["id", "name"], [["1", "Ada"]]],
  ["no header, no last line break", "1\t2\r\n\r\n3\t4", "\t", ["", ""], [["1", "2"], ["3", "4"]]],
  ["decimal commas", "a;1,5\nb;2,5\n", ";", ["", ""], [["a", "1,5"], ["b", "2,5"]]],
  ["blanks and comments", "# from to\n%\n 1  2\n3 4 \n", "blank", ["", ""], [["1", "2"], ["3", "4"]]],
  ["quotes", 'a,b,c\n"x,""y""\nz",5" nail,\n', ",", ["a", "b", "c"], [['x,"y"\nz', '5" nail', ""]]],
  ["a quote that does not close", 'a,b\n"x,1\ny,2\n', ",", ["a", "b"], [['"x', "1"], ["y", "2"]]],
  ["a first line whose words come again", "ann,bo\nann,cy\n", ",", ["", ""], [["ann", "bo"], ["ann", "cy"]]],
  ["one column", "name\nAda Byron\nBo\n", ",", ["name"], [["Ada Byron"], ["Bo"]]],
  ["a named separator", "sep=|\nx,y|z\n1,2|3\n", "|", ["x,y", "z"], [["1,2", "3"]]],
  ["JSON Lines", '{"id":9007199254740993}\n{"t":["a"]}\n', "json", ["id", "t"], [["9007199254740993", ""], ["", '["a"]']]],
  ["UTF-16", Buffer.from("\ufeffid\té\n1\t2\n", "utf16le"), "\t", ["id", "é"], [["1", "2"]]],
  ["Windows-1252", Buffer.from("id,é\n1,2\n", "latin1"), ",", ["id", "é"], [["1", "2"]]],
  ["gzip", gzipSync("\ufeffid,n\n1,2\n"), ",", ["id", "n"], [["1", "2"]]],
];

for (const [name, content, ...expected] of FILES) {
  test(name, async () => assert.deepEqual(await look(content), expected));
}

test("only whole lines from the start of a large file", async () => {
  const line = ["1", "é".repeat(20_000)];
  const text = `${line.join()}\n`.repeat(50);
  // Six lines of 40,003 bytes fit in 256 KiB.
  for (const content of [text, gzipSync(text)]) assert.deepEqual((await look(content))[2], Array.from({ length: 6 }, () => line));
});

test("what is not text is refused", async () => {
  await assert.rejects(look("PK\x03\x04\0\0"), /not a text file/);
  await assert.rejects(look(""), /empty/);
});

const attribute = (name: string, type = "STRING", key = false) => ({ name, type, key });
const SEA: GraphSchema = {
  name: "Sea",
  declaredName: "Sea",
  vertexTypes: [
    { name: "Ship", id: { name: "imo", type: "INT", isAttribute: false }, attributes: [attribute("homePort"), attribute("tags", "SET<STRING>")] },
    { name: "Port", id: { name: "primary_id", type: "STRING", isAttribute: false }, attributes: [attribute("land", "STRING", true), attribute("town", "STRING", true)] },
  ],
  edgeTypes: [{ name: "Called", directed: true, pairs: [{ from: "Ship", to: "Ship" }, { from: "Ship", to: "Port" }], attributes: [attribute("on")] }],
};

function guessedClause(name: string, columns: string[]): string {
  const options = { using: {}, elementSeparator: "|", keySeparator: ":" };
  const plan = { file: { name }, format: { separator: ",", header: true }, options };
  return loadCommand(SEA, plan, columns, guessDestinations(SEA, name, columns)).split(/\n */).slice(1, -1).join(" ");
}

test("columns are mapped by name, or else by position", () => {
  assert.equal(guessedClause("a.csv", ["Tags", "home_port", "IMO"]), 'TO VERTEX Ship (PRIMARY_ID, homePort, tags) VALUES ($"IMO", $"home_port", SPLIT($"Tags", "|"))');
  assert.equal(guessedClause("a.csv", ["on", "town", "land", "ship id"]), "TO EDGE Called (FROM, TO, `on`) VALUES ($3 Ship, ($2, $1) Port, $0)");
  assert.equal(guessedClause("ports.csv", ["", ""]), "TO VERTEX Port (land, town) VALUES ($0, $1)");
  assert.deepEqual(guessDestinations(SEA, "a.csv", ["x", "y"]), []);
});
