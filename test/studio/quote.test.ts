// Quoting, and JSON that keeps 64-bit integers.

import assert from "node:assert/strict";
import { test } from "node:test";
import { offsetOf } from "../../src/studio/api";
import { parseJson, stringifyJson } from "../../src/studio/json";
import { gsqlName, gsqlString, urlPath } from "../../src/studio/quote";

test("a GSQL name is quoted unless it is a plain word", () => {
  const names = ["Person_2", "2nd", "from", "PRIMARY_ID", "a b", "a`); DROP ALL", "é", "a\n"];
  const quoted = ["Person_2", "`2nd`", "`from`", "`PRIMARY_ID`", "`a b`", "`a``); DROP ALL`", "`é`", "`a\n`"];
  assert.deepEqual(names.map(gsqlName), quoted);
});

test("strings and paths", () => {
  assert.equal(gsqlString('a"b\\n\n\t\'%'), String.raw`"a\"b\\n\n\t'%"`);
  assert.equal(urlPath("a/b", "50%?#"), "/a%2Fb/50%25%3F%23");
});

test("a position counts characters, not UTF-16 units", () => {
  assert.deepEqual([1, 2, 3].map((position) => offsetOf("a😀b", position)), [0, 1, 3]);
});

test("integers beyond 2^53 stay exact, and nothing else changes", () => {
  const text = String.raw`{"a":[9223372036854775807,-9007199254740993,9007199254740991,1.5,1e+30],"b\\":"\"12345678901234567890,","c":{},"d":[null,true,[]]}`;
  const value = {
    a: [9223372036854775807n, -9007199254740993n, 9007199254740991, 1.5, 1e30],
    "b\\": '"12345678901234567890,',
    c: {},
    d: [null, true, []],
  };
  assert.deepEqual(parseJson(text), value);
  assert.equal(stringifyJson(value), text);
  assert.deepEqual(parseJson(stringifyJson(value, 2)), value);
  assert.equal(stringifyJson({ ...value, a: [1], e: undefined }, 2), JSON.stringify({ ...value, a: [1] }, null, 2));
  assert.deepEqual(Object.keys(parseJson('{"__proto__": 12345678901234567890}')!), ["__proto__"]);
  assert.throws(() => parseJson("[12345678901234567890"), SyntaxError);
});
