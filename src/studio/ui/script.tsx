import { ApiError, offsetOf } from "../api";
import { gsqlString } from "../quote";

/** The value that PostgreSQL could not read, as its message quotes it. */
export function badValue(error: unknown): string | undefined {
  return error instanceof ApiError && error.sqlstate?.startsWith("22") ? /"(.*)"/.exec(error.message)?.[1] : undefined;
}

/** An error in a job has the position of the RUN, which would point away from the fault. */
function faultIn(text: string, error: unknown): number {
  const value = badValue(error);

  if (value !== undefined && text.includes(gsqlString(value))) return text.indexOf(gsqlString(value));
  if (!(error instanceof ApiError && error.position)) return text.length;
  const offset = offsetOf(text, error.position);
  return text.startsWith("RUN ", offset) ? text.length : offset;
}

/** The GSQL that a form is about to run, with the word marked at which it failed. */
export function Script({ text, error }: { text: string; error?: unknown }) {
  const start = faultIn(text, error);
  const word = /^("(\\.|[^"])*"|`[^`]*`|\w+|.?)/u.exec(text.slice(start))?.[0] ?? "";

  return (
    <pre class="code script" role="group" aria-label="GSQL">
      {text.slice(0, start)}
      {word && <mark>{word}</mark>}
      {text.slice(start + word.length)}
    </pre>
  );
}
