// What the query editor reads from a script and from results, which needs no browser.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { CommandResult } from "../../src/studio/api";
import { graphOf, jsonOf, tablesOf } from "../../src/studio/query/outputs";
import { entryKey, paramsOf, scriptParameters } from "../../src/studio/query/parameters";
import { rangeAt } from "../../src/studio/query/position";

const names = (script: string) => scriptParameters(script).map(({ name }) => name);

test("only a $n that is an argument gets a field", () => {
  assert.deepEqual(names("SELECT $2, '$3', \"$4\" // $5\n /* $6 */"), ["$1", "$2"]);
  assert.deepEqual(names("CREATE FUNCTION f(int) RETURNS int LANGUAGE sql AS $body$ SELECT $1 $body$"), []);
  assert.deepEqual(names('LOAD "a.csv" TO VERTEX V VALUES ($0, $1)'), []);
  assert.deepEqual(names("CREATE QUERY q (INT n) { PRINT n; }"), []);
});

test("a header's fields become arguments", () => {
  const parameters = scriptParameters(
    'INTERPRET QUERY (MAP<STRING, INT> m, STRING s = "a, )", SET<VERTEX> `a set`, LIST<INT> l = [1, 2], STRING t, INT n) {}',
  );
  const entries = {
    [entryKey(parameters[0])]: [{ text: '{"k": 9007199254740993}' }],
    [entryKey(parameters[2])]: [{ text: "7", type: "V" }, { text: "" }],
  };

  assert.deepEqual(parameters.map(({ defaultText }) => defaultText).filter(Boolean), ['"a, )"', "[1, 2]"]);
  assert.deepEqual(paramsOf(parameters, entries), {
    m: { k: 9007199254740993n },
    "a set": [{ id: "7", type: "V" }],
    t: "",
    n: null,
  });
});

test("a position counts characters, and at the end marks the last token", () => {
  assert.deepEqual(rangeAt("🚲 v.name + 1", 3), { from: 3, to: 9 });
  assert.deepEqual(rangeAt("SELECT 🚲 \n", 11), { from: 7, to: 9 });
});

test("printed values become tables", () => {
  const printed: CommandResult["printed"] = [{ n: 1, rows: [{ a: 1 }, { b: "x", a: 2 }], map: { k: 2 }, list: [3] }];
  const tables = tablesOf([{ start: 1, kind: "query", ms: 0, printed }]);

  assert.deepEqual(
    tables.map(({ name, columns, rows }) => [name, columns.map((each) => each.name), rows]),
    [
      ["rows", ["a", "b"], [[1], [2, "x"]]],
      ["map", ["key", "value"], [["k", 2]]],
      ["list", ["value"], [[3]]],
      ["Values", ["name", "value"], [["n", 1]]],
    ],
  );
});

test("a table's columns keep their digits in JSON, and its edges are drawn", () => {
  const edge = { e_type: "E", directed: true, from_type: "V", from_id: 1, to_type: "V", to_id: 2, attributes: {} };
  const columns = [
    { name: "x", type: "bigint" },
    { name: "x", type: "real" },
    { name: "e", type: "jsonb" },
  ];
  const results = [
    { start: 1, kind: "table", ms: 0, columns, rows: [["9007199254740993", "NaN", JSON.stringify(edge)]] },
  ];

  assert.deepEqual(jsonOf(results), [{ result: [{ x: 9007199254740993n, x_2: "NaN", e: edge }] }]);
  assert.deepEqual(graphOf(results).edges, [{ ...edge, from_id: "1", to_id: "2" }]);
});
