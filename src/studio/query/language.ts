// GSQL for CodeMirror: its tokens, and their colours.

import { HighlightStyle, LanguageSupport, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import type { StringStream } from "@codemirror/language";
import { highlightCode, tags } from "@lezer/highlight";
import "./language.css";

const words = (text: string) => text.trim().split(/\s+/);

export const KEYWORDS = words(`
  ACCUM ADD ALL ALTER AND ANY API AS ASC ATTRIBUTE BEGIN BETWEEN BREAK BY CASCADE CASE CAST CONTAINS CONTINUE CREATE
  DEFAULT DEFINE DELETE DESC DIRECTED DISCRIMINATOR DISTINCT DISTRIBUTED DO DROP EDGE ELSE END ESCAPE EXCEPTION EXISTS
  FILENAME FOR FOREACH FROM GLOBAL GRANT GRAPH GROUP HAVING IF IN INSERT INSTALL INTERPRET INTERSECT INTERVAL INTO IS
  JOB JOIN KEY LIKE LIMIT LOAD LOADING MINUS NOT OFFSET ON OR ORDER PER POST-ACCUM POST_ACCUM PRIMARY PRIMARY_ID PRINT
  QUERY RAISE RANGE REPLACE RETURN RETURNS REVERSE_EDGE REVOKE RUN SAMPLE SCHEMA_CHANGE SELECT SET SHOW SYNTAX TABLE
  THEN TO TO_CSV TRY TYPEDEF UNDIRECTED UNION UPDATE USE USING VALUES VERTEX WHEN WHERE WHILE WITH`);

export const TYPES = words(`
  INT UINT FLOAT DOUBLE STRING BOOL DATE DATETIME JSONOBJECT JSONARRAY LIST BAG MAP TUPLE FILE
  SumAccum MinAccum MaxAccum AvgAccum OrAccum AndAccum BitwiseOrAccum BitwiseAndAccum
  ListAccum SetAccum BagAccum MapAccum HeapAccum GroupByAccum ArrayAccum`);

const keywords = new Set(KEYWORDS);
const types = new Set(TYPES.map((type) => type.toUpperCase()));
const constants = new Set(words("TRUE FALSE NULL GSQL_INT_MAX GSQL_INT_MIN GSQL_UINT_MAX"));

// What ends each kind of token that can span lines.
const ENDS: Record<string, { rest: RegExp; token: string }> = {
  "/*": { rest: /^.*?\*\//, token: "comment" },
  '"': { rest: /^(?:[^"\\]|\\.)*"/, token: "string" },
  "'": { rest: /^[^']*'/, token: "string" },
  "`": { rest: /^[^`]*`/, token: "name" },
};

interface State {
  opener?: string;
}

function word(stream: StringStream): string {
  const text = stream.current().toUpperCase();
  const before = stream.string.slice(Math.max(0, stream.start - 2), stream.start);
  if (/[^.]\.$/.test(before)) return "propertyName";
  if (constants.has(text)) return "atom";
  if (types.has(text) || (keywords.has(text) && stream.peek() === "<")) return "typeName";
  if (keywords.has(text)) return "keyword";
  return stream.peek() === "(" ? "variableName.function" : "name";
}

function token(stream: StringStream, state: State): string | null {
  if (!state.opener && stream.match(/^(?:\/\*|["'`])/)) state.opener = stream.current();
  if (state.opener) {
    const end = ENDS[state.opener];
    if (stream.match(end.rest)) state.opener = undefined;
    else stream.skipToEnd();
    return end.token;
  }
  if (stream.eatSpace()) return null;
  if (stream.match(/^(?:#|\/\/|--(?=\s|$)).*/)) return "comment";
  if (stream.match(/^(?:@@?[\p{L}_][\p{L}\d_]*'?|\$\d+)/u)) return "variableName.special";
  if (stream.match(/^\d+(?:\.\d+)?(?:e[+-]?\d+)?/i)) return "number";
  if (stream.match(/^(?:POST-ACCUM\b|[\p{L}_][\p{L}\d_]*)/iu)) return word(stream);
  stream.next();
  return null;
}

const language = StreamLanguage.define<State>({
  name: "gsql",
  startState: () => ({}),
  token,
  languageData: {
    commentTokens: { line: "//", block: { open: "/*", close: "*/" } },
    closeBrackets: { brackets: ["(", "[", "{", '"', "`"] },
  },
});

const colours = HighlightStyle.define([
  { tag: tags.keyword, class: "gsql-keyword" },
  { tag: tags.typeName, class: "gsql-type" },
  { tag: tags.string, class: "gsql-string" },
  { tag: [tags.number, tags.atom], class: "gsql-number" },
  { tag: tags.comment, class: "gsql-comment" },
  { tag: tags.special(tags.variableName), class: "gsql-accumulator" },
  { tag: tags.function(tags.variableName), class: "gsql-function" },
]);

/** The extension that highlights GSQL. */
export const gsql = new LanguageSupport(language, syntaxHighlighting(colours));

/** Splits text into pieces with the classes that the editor would give them. */
export function highlight(text: string): { text: string; className: string }[] {
  const pieces: { text: string; className: string }[] = [];
  const add = (piece: string, className: string) => pieces.push({ text: piece, className });
  highlightCode(text, language.parser.parse(text), colours, add, () => add("\n", ""));
  return pieces;
}

/** Colours each line by itself, by the first of these patterns to match at each place. */
function simple(rules: [RegExp, string | null][]): LanguageSupport {
  const token = (stream: StringStream) => {
    const rule = rules.find(([pattern]) => stream.match(pattern));
    if (!rule) stream.next();
    return rule?.[1] ?? null;
  };
  return new LanguageSupport(StreamLanguage.define({ token }), syntaxHighlighting(colours));
}

export const json = simple([
  [/^"(?:[^"\\]|\\.)*"(?=:)/, "variableName.function"],
  [/^"(?:[^"\\]|\\.)*"/, "string"],
  [/^[\w.+-]+/, "number"],
]);

export const plan = simple([
  [/^\((?:cost|actual|never)[^)]*\)/, "comment"],
  [/^[A-Z][\w -]*:(?= |$)/, "typeName"],
  [/^[A-Z].*?(?= {1,2}\((?:cost|actual|never))/, "keyword"],
  [/^\w+/, null],
]);
