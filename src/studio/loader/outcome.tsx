// A load's progress, and what came of it.

import type { ComponentChildren } from "preact";
import type { LoadResult } from "../api";
import { counted, formatBytes, formatCount, formatDuration } from "../format";
import { Notice, Panel } from "../ui/components";
import type { Progress } from "./run";

export function ProgressBar({ file, progress }: { file: File; progress: Progress }) {
  const { bytesSent, phase, linesRead, linesRejected } = progress;
  const storing = phase === "storing" && bytesSent === file.size;

  return (
    <div class="load-progress">
      <div class="row">
        <strong class="grow">{storing ? "Storing" : "Reading"}</strong>
        <span class="muted">{formatBytes(bytesSent)} of {formatBytes(file.size)}</span>
      </div>
      <progress aria-label="Progress" max={file.size} {...(bytesSent < file.size && { value: bytesSent })} key={bytesSent < file.size} />
      <small>{linesRead !== undefined && `${counted(linesRead, "line")} read, ${formatCount(linesRejected ?? 0)} rejected`}</small>
    </div>
  );
}

/** The figures in the report that docs/loading.md shows. */
function figures(report: string): { label: string; count: number }[] {
  const read = /(\d+) lines? read/.exec(report);
  const stored = [...report.matchAll(/^ {2}to (?:vertex|edge) (.+): (\d+) lines?/gm)];

  return [
    ...(read ? [{ label: "Lines read", count: Number(read[1]) }] : []),
    ...stored.map(([, type, count]) => ({ label: `To ${type}`, count: Number(count) })),
  ];
}

interface Props {
  file: File;
  result: LoadResult;
  ms: number;
  actions: ComponentChildren;
}

export function Outcome({ file, result, ms, actions }: Props) {
  const { report, rejected, rejected_count: rejectedCount, warnings } = result;
  // A line has a row for each type that it is left out of.
  const rejectedLines = Number(/ read, (\d+) rejected/.exec(report)?.[1] ?? rejectedCount);

  return (
    <div class="stack load-outcome">
      <Panel title={<span class="clip" role="status">Loaded {file.name} in {formatDuration(ms)}</span>} actions={actions}>
        <dl class="figures">
          {figures(report).map(({ label, count }, i) => (
            <div key={i}>
              <dt class="clip">{label}</dt>
              <dd>{formatCount(count)}</dd>
            </div>
          ))}
          <div class={rejectedLines > 0 ? "bad" : undefined}>
            <dt>Rejected</dt>
            <dd>{formatCount(rejectedLines)}</dd>
          </div>
        </dl>
        <details class="padded">
          <summary>The server's report</summary>
          <pre class="code">{report}</pre>
        </details>
      </Panel>
      {warnings.length > 0 && <Notice kind="warning">{warnings.join("\n")}</Notice>}
      {rejected.length > 0 && (
        <Panel title="Rejected lines" actions={rejected.length < rejectedCount && <span class="muted">The first {formatCount(rejected.length)}</span>}>
          <table class="table" aria-label="Rejected lines">
            <thead>
              <tr>
                <th scope="col" class="number">Line</th>
                {["Column", "Left out of", "Cause", "Text"].map((name) => <th key={name} scope="col">{name}</th>)}
              </tr>
            </thead>
            <tbody>
              {rejected.map(({ line, column, destination, cause, text }, i) => (
                <tr key={i}>
                  <td class="number">{line}</td>
                  <td class="mono">{column}</td>
                  <td>{destination ?? "all types"}</td>
                  <td class="long">{cause}</td>
                  <td class="long mono">{text?.slice(0, 500)}</td>
                </tr>
              ))}
            </tbody>
          </table>
        </Panel>
      )}
    </div>
  );
}
