// Usage: node kuzu_peer.js PACKAGE_DIRECTORY DATABASE_PATH
//
// Kuzu behind the protocol of lib/Engine.pm. A request is a Request in JSON, on one line.

import { createRequire } from "node:module";
import { totalmem } from "node:os";
import { createInterface } from "node:readline";

interface Request {
  statements: string[];
  limit: number; // in milliseconds, for each statement; 0 is none
  clients?: number; // each of which runs all the statements, at the same time
}

// The part of Kuzu that is used, so that this file can be checked without it.
type Row = Record<string, unknown>;
interface Result {
  getAllSync(): Row[];
  close(): void;
}
interface Connection {
  initSync(): void;
  setQueryTimeout(ms: number): void;
  query(statement: string): Promise<Result>;
  querySync(statement: string): Result;
}
interface Kuzu {
  Database: new (path: string, bufferBytes: number) => object;
  Connection: new (database: object, threads: number) => Connection;
}

const THREADS = 2;
const NO_LIMIT = 2 ** 31 - 1;

const [directory, path] = process.argv.slice(2);
const kuzu = createRequire(__filename)(directory) as Kuzu;
const database = new kuzu.Database(path, Math.floor(totalmem() / 3));
const connections: Connection[] = [];

function connect(count: number, limit: number): Connection[] {
  while (connections.length < count) {
    const connection = new kuzu.Connection(database, THREADS);
    connection.initSync();
    connections.push(connection);
  }
  for (const connection of connections) connection.setQueryTimeout(limit || NO_LIMIT);
  return connections.slice(0, count);
}

function lines(result: Result): string[] {
  const rows = result.getAllSync();
  result.close();
  return rows.map((row) => Object.values(row).join("|"));
}

async function runClient(connection: Connection, statements: string[]): Promise<string[]> {
  const rows: string[] = [];
  for (const statement of statements) rows.push(...lines(await connection.query(statement)));
  return rows;
}

// A lone client calls Kuzu directly, which spares it the hand-over to another thread.
async function run(clients: Connection[], statements: string[]): Promise<string[]> {
  if (clients.length === 1) return statements.flatMap((text) => lines(clients[0].querySync(text)));
  return (await Promise.all(clients.map((client) => runClient(client, statements)))).flat();
}

function describeFailure(error: unknown): string[] {
  if (/Interrupted/.test(String(error))) return ["!time"];
  if (/buffer pool is full/.test(String(error))) return ["!memory"];
  throw error;
}

async function serve(): Promise<void> {
  for await (const line of createInterface({ input: process.stdin })) {
    const request = JSON.parse(line) as Request;
    const clients = connect(request.clients ?? 1, request.limit);
    const start = performance.now();
    const rows = await run(clients, request.statements).catch(describeFailure);
    console.log([...rows, `Time: ${(performance.now() - start).toFixed(6)} ms`].join("\n"));
  }
}

void serve();
