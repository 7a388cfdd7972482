// Where in a text the server found an error.

import { offsetOf } from "../api";

/** The token at a position; at the end of the text, the last one. */
export function rangeAt(text: string, position: number): { from: number; to: number } {
  const from = offsetOf(text, position);
  const token = /^(?:[@$]*[\p{L}\d_]+(?:\.@?[\p{L}\d_]+)?|"(?:[^"\\\n]|\\.)*"?|'[^'\n]*'?|`[^`\n]*`?|\S)/u.exec(
    text.slice(from),
  );
  if (token) return { from, to: from + token[0].length };
  const before = text.slice(0, from).trimEnd();
  const last = /(?:[\p{L}\d_]+|\S)$/u.exec(before.slice(-64));
  return { from: before.length - (last?.[0].length ?? 0), to: before.length };
}

export function lineAndColumn(text: string, position: number): string {
  const lines = text.slice(0, offsetOf(text, position)).split("\n");
  return `Line ${lines.length}, column ${Array.from(lines.at(-1)!).length + 1}`;
}
