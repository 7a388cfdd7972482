// The panel that shows the start of the file, and how to read it.

import type { ComponentChildren } from "preact";
import { counted, formatBytes } from "../format";
import { Field, Icon, Panel } from "../ui/components";
import type { Options } from "./mapping";
import { type Format, type Preview, SEPARATORS } from "./preview";

interface Props {
  file: File;
  table: Preview;
  format: Format;
  options: Options;
  onFormat: (format: Format) => void;
  onOption: (name: string, value: string) => void;
  actions: ComponentChildren;
}

const LONGEST_CELL = 200;

const CHOICES = [
  { name: "ENCODING", label: "Encoding", values: ["UTF-8", "windows-1252", "windows-1250", "windows-1251", "ISO-8859-2", "Shift_JIS", "GB18030", "EUC-KR"] },
  { name: "DECIMAL", label: "Decimal mark", values: [".", ","] },
  { name: "DATE_ORDER", label: "Date order", values: ["DMY", "MDY", "YMD", "EPOCH"] },
];

export function columnLabel(name: string, index: number): string {
  return name || `Column ${index + 1}`;
}

export function FilePanel({ file, table, format, options, onFormat, onOption, actions }: Props) {
  const title = (
    <>
      <Icon name="file" />
      <span class="clip">{file.name}</span>
      <span class="badge">{formatBytes(file.size)}</span>
      <span class="badge">{counted(table.columns.length, "column")}</span>
    </>
  );

  return (
    <Panel title={title} actions={actions}>
      <div class="padded file-options">
        <Field label="Separator">
          <select value={format.separator} onChange={(event) => onFormat({ ...format, separator: event.currentTarget.value })}>
            {SEPARATORS.map(({ value, label }) => <option key={value} value={value}>{label}</option>)}
            <option value="json">JSON Lines</option>
          </select>
        </Field>
        <Field label="First line">
          <select
            value={String(format.header)}
            disabled={format.separator === "json"}
            onChange={(event) => onFormat({ ...format, header: event.currentTarget.value === "true" })}
          >
            <option value="true">Header</option>
            <option value="false">Data</option>
          </select>
        </Field>
        {CHOICES.map(({ name, label, values }) => (
          <Field key={name} label={label}>
            <select value={options.using[name] ?? ""} onChange={(event) => onOption(name, event.currentTarget.value)}>
              <option value="">Detect</option>
              {values.map((value) => <option key={value} value={value}>{{ ".": "Point", ",": "Comma" }[value] ?? value}</option>)}
            </select>
          </Field>
        ))}
        <Field label="Missing value">
          <input placeholder="such as NA" value={options.using.NULL ?? ""} onInput={(event) => onOption("NULL", event.currentTarget.value)} />
        </Field>
      </div>
      <div class="scroll file-rows" role="group" aria-label="The first lines" tabIndex={0}>
        <table class="table">
          <thead>
            <tr>{table.columns.map((name, i) => <th key={i} class="clip" scope="col">{columnLabel(name, i)}</th>)}</tr>
          </thead>
          <tbody>
            {table.rows.map((row, line) => (
              <tr key={line}>{table.columns.map((_, i) => <td key={i} class="clip">{row[i]?.slice(0, LONGEST_CELL)}</td>)}</tr>
            ))}
          </tbody>
        </table>
      </div>
    </Panel>
  );
}
