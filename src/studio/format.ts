// Numbers and values as text.

import { type Json, stringifyJson } from "./json";

export function formatCount(count: number | bigint): string {
  return count.toLocaleString("en-US");
}

/** "1 edge", "1,200 edges". */
export function counted(count: number, one: string, many = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(bytes || 1) / 3), 4);
  return power === 0 ? counted(bytes, "byte") : `${(bytes / 1000 ** power).toFixed(1)} ${" kMGT"[power]}B`;
}

export function formatDuration(ms: number): string {
  return ms < 1000 ? `${ms.toFixed(ms < 10 ? 1 : 0)} ms` : `${(ms / 1000).toFixed(1)} s`;
}

export function formatValue(value: Json): string {
  return typeof value === "string" ? value : stringifyJson(value);
}
