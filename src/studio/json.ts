// JSON in which 64-bit integers stay exact: one that a number cannot hold is a bigint.

export type Json = null | boolean | number | bigint | string | Json[] | { [key: string]: Json };

export function parseJson(text: string): Json {
  const rounded = JSON.parse(text) as Json;
  return /(?<![.\d])\d{16}/.test(text) ? parseExactly(text) : rounded;
}

/** The text is known to be valid, so commas and colons can be passed over. */
function parseExactly(text: string): Json {
  let at = 0;

  function peek(): string {
    while (" \t\r\n,:".includes(text[at])) at++;
    return text[at];
  }

  function until<T>(closer: string, item: () => T): T[] {
    const items: T[] = [];
    for (at++; peek() !== closer; ) items.push(item());
    at++;
    return items;
  }

  function value(): Json {
    const first = peek();
    const start = at;

    if (first === "[") return until("]", value);
    if (first === "{") return Object.fromEntries(until("}", () => [value(), value()]));
    if (first === '"') {
      for (at++; text[at] !== '"'; ) at += text[at] === "\\" ? 2 : 1;
      at++;
    } else {
      while (at < text.length && !" \t\r\n,]}".includes(text[at])) at++;
    }
    const token = text.slice(start, at);
    const parsed = JSON.parse(token) as Json;
    return /^-?\d+$/.test(token) && !Number.isSafeInteger(parsed) ? BigInt(token) : parsed;
  }

  return value();
}

/** As JSON.stringify, and writes a bigint as its digits. */
export function stringifyJson(value: unknown, indent = 0, margin = "\n"): string {
  if (typeof value === "bigint") return value.toString();
  if (value === null || typeof value !== "object") return JSON.stringify(value) ?? "null";

  const inner = margin + " ".repeat(indent);
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  const items = Array.isArray(value)
    ? value.map((item) => stringifyJson(item, indent, inner))
    : Object.entries(value)
        .filter(([, item]) => item !== undefined)
        .map(([key, item]) => `${JSON.stringify(key)}:${indent ? " " : ""}${stringifyJson(item, indent, inner)}`);
  if (!indent || items.length === 0) return open + items.join(",") + close;
  return open + inner + items.join(`,${inner}`) + margin + close;
}
