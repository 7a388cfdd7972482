import { ApiError, offsetOf } from "../api";

/** The GSQL that a form is about to run, with the word marked at which it failed. */
export function Script({ text, error }: { text: string; error?: unknown }) {
  const start = error instanceof ApiError && error.position ? offsetOf(text, error.position) : text.length;
  const word = /^("(\\.|[^"])*"|`[^`]*`|\w+|.?)/u.exec(text.slice(start))?.[0] ?? "";

  return (
    <pre class="code" role="group" aria-label="GSQL">
      {text.slice(0, start)}
      {word && <mark>{word}</mark>}
      {text.slice(start + word.length)}
    </pre>
  );
}
