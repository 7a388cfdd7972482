// The client of gsql-server. Every call rejects with an ApiError, or with an AbortError once its signal fires.

import { type Json, parseJson, stringifyJson } from "./json";

interface Envelope {
  error?: boolean;
  message?: string;
  code?: string;
  sqlstate?: string;
  detail?: string;
  hint?: string;
  position?: number;
  results?: unknown;
}

export class ApiError extends Error {
  /** The HTTP status, or 0 if the server was not reached. */
  readonly status: number;
  readonly code?: string;
  readonly sqlstate?: string;
  readonly detail?: string;
  readonly hint?: string;
  /** In code points from 1. offsetOf gives the index in a string. */
  readonly position?: number;

  constructor(status: number, reply: Envelope) {
    super(reply.message || `The server answered with status ${status}.`);
    this.name = "ApiError";
    this.status = status;
    this.code = reply.code;
    this.sqlstate = reply.sqlstate;
    this.detail = reply.detail;
    this.hint = reply.hint;
    this.position = reply.position;
  }
}

export function isAbort(error: unknown): boolean {
  return error instanceof DOMException && error.name === "AbortError";
}

/** The index in the text of an error's position. */
export function offsetOf(text: string, position: number): number {
  return Array.from(text).slice(0, position - 1).join("").length;
}

export interface Session {
  role: string;
  database: string;
  version: string;
  graphs: string[];
}

export interface Vertex {
  v_id: string;
  v_type: string;
  attributes: Record<string, Json>;
}

export interface Edge {
  e_type: string;
  directed: boolean;
  from_id: string;
  from_type: string;
  to_id: string;
  to_type: string;
  attributes: Record<string, Json>;
}

export interface RunRequest {
  script: string;
  graph?: string;
  /** An array binds $1, $2, ...; an object gives RUN QUERY's arguments by name. */
  params?: Json[] | Record<string, Json>;
  explain?: "plan" | "analyze";
  max_rows?: number;
}

export interface CommandResult {
  start: number;
  kind: string;
  message?: string;
  /** One to a line. */
  notices?: string;
  printed?: Record<string, Json>[];
  columns?: { name: string; type: string }[];
  rows?: (string | null)[][];
  truncated?: boolean;
  plan?: string;
  ms: number;
}

export interface RejectedLine {
  line: number;
  column: string | null;
  destination: string | null;
  cause: string;
  text: string | null;
}

export interface LoadResult {
  report: string;
  rejected: RejectedLine[];
  rejected_count: number;
  /** Other than those for rejected lines. */
  warnings: string[];
}

export type Query = Record<string, string | number | boolean | undefined>;

export interface RequestOptions {
  query?: Query;
  /** Sent as JSON, by POST. */
  body?: unknown;
  signal?: AbortSignal;
}

function url(path: string, query: Query = {}): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    value === undefined ? [] : `${encodeURIComponent(name)}=${encodeURIComponent(value)}`,
  );
  return pairs.length > 0 ? `${path}?${pairs.join("&")}` : path;
}

function unreachable(): ApiError {
  return new ApiError(0, { message: "The server cannot be reached.", hint: "Check that gsql-server is running." });
}

function readReply(status: number, text: string): Envelope {
  let reply: Envelope;

  if (status === 401) location.assign("/login");
  try {
    reply = parseJson(text) as Envelope;
  } catch {
    throw new ApiError(status, {});
  }
  if (status >= 400 || reply.error === true) throw new ApiError(status, reply);
  return reply;
}

/** The whole reply, for routes that have no envelope. */
export async function request<T>(path: string, { query, body, signal }: RequestOptions = {}): Promise<T> {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: stringifyJson(body) };
  let response: Response;
  let text: string;

  try {
    response = await fetch(url(path, query), { signal, ...(body === undefined ? {} : post) });
    text = await response.text();
  } catch (error) {
    throw isAbort(error) ? error : unreachable();
  }
  return readReply(response.status, text) as T;
}

/** The "results" of a reply. Build the path with urlPath. */
export async function results<T>(path: string, options?: RequestOptions): Promise<T> {
  return (await request<{ results: T }>(path, options)).results;
}

export function getSession(signal?: AbortSignal): Promise<Session> {
  return results("/api/session", { signal });
}

/** Runs GSQL and SQL in one transaction. */
export function run(body: RunRequest, signal?: AbortSignal): Promise<CommandResult[]> {
  return results("/api/run", { body, signal });
}

/** Rejects with the script's first error, and runs nothing. */
export async function check(script: string, graph?: string, signal?: AbortSignal): Promise<void> {
  await request("/api/check", { body: { script, graph }, signal });
}

/** Streams a file to a LOAD. Unlike fetch, XMLHttpRequest tells how much of it has been sent. */
export async function load(
  graph: string,
  command: string,
  file: Blob,
  onProgress: (bytesSent: number) => void,
  signal: AbortSignal,
): Promise<LoadResult> {
  const upload = new XMLHttpRequest();

  await new Promise((resolve, reject) => {
    upload.upload.addEventListener("progress", (event) => onProgress(event.loaded));
    upload.addEventListener("load", resolve);
    upload.addEventListener("error", () => reject(unreachable()));
    upload.addEventListener("abort", () => reject(signal.reason));
    signal.addEventListener("abort", () => upload.abort());
    upload.open("POST", url("/api/load", { graph, command }));
    upload.setRequestHeader("Content-Type", "application/octet-stream");
    upload.send(file);
  });
  const reply = readReply(upload.status, upload.responseText);
  const result = reply.results as LoadResult;
  const isListed = (notice: string) => result.rejected.some(({ cause }) => notice.endsWith(`: ${cause}`));
  return { ...result, warnings: (reply.message ?? "").split("\n").filter((notice) => notice !== "" && !isListed(notice)) };
}
