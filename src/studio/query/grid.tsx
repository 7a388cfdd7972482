// A table that can be sorted, and that renders only the rows in view.

import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { formatValue } from "../format";
import type { Json } from "../json";
import type { Table } from "./outputs";

// As in query.css.
const ROW_HEIGHT = 30;
const SPARE_ROWS = 10;
const LONGEST_CELL = 1000;

const collator = new Intl.Collator(undefined, { numeric: true });

interface Order {
  column: number;
  descending: boolean;
}

const textOf = (value: Json | undefined) => (value === undefined ? "" : formatValue(value));

/** NULL sorts last either way. */
function sorted({ columns, rows }: Table, { column, descending }: Order): Table["rows"] {
  const keyed = rows.map((row) => ({ row, text: textOf(row[column]), absent: (row[column] ?? null) === null }));
  const compare = (a: string, b: string) =>
    (columns[column].numeric && Number(a) - Number(b)) ||
    collator.compare(a, b) * (columns[column].numeric && a[0] === "-" ? -1 : 1);

  keyed.sort((a, b) => Number(a.absent) - Number(b.absent) || (descending ? -1 : 1) * compare(a.text, b.text));
  return keyed.map(({ row }) => row);
}

/** In characters, judging by the first and last rows. Widths are fixed so that scrolling does not change them. */
function widthsOf({ columns, rows }: Table): number[] {
  const sample = [...rows.slice(0, 200), ...rows.slice(-50)];
  const most = columns.length <= 2 ? 120 : 56;
  return columns.map(({ name }, i) =>
    Math.min(most, Math.max(name.length + 2, ...sample.map((row) => textOf(row[i]).length))),
  );
}

export function csvOf({ columns, rows }: Table): string {
  const field = (value: Json | undefined) => {
    const text = value === null ? "" : textOf(value);
    return value === "" || /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const names = columns.map(({ name }) => name);
  return [names, ...rows].map((row) => `${columns.map((_, i) => field(row[i])).join()}\n`).join("");
}

function Cell({ value, numeric, width }: { value: Json | undefined; numeric: boolean; width: number }) {
  const text = textOf(value).slice(0, LONGEST_CELL);
  return (
    <td class={numeric ? "number" : undefined} title={text.length > width ? text : undefined}>
      {value === null ? <i class="muted">NULL</i> : text}
    </td>
  );
}

export function Grid({ table }: { table: Table }) {
  const frame = useRef<HTMLDivElement>(null);
  const [top, setTop] = useState(0);
  const [order, setOrder] = useState<Order>();
  const rows = useMemo(() => (order ? sorted(table, order) : table.rows), [table, order]);
  const widths = useMemo(() => widthsOf(table), [table]);
  const first = Math.max(0, top - SPARE_ROWS);
  const shown = rows.slice(first, top + Math.ceil(innerHeight / ROW_HEIGHT) + SPARE_ROWS);
  const spacer = (count: number) =>
    count > 0 && <tr aria-hidden="true" style={{ height: `${count * ROW_HEIGHT}px` }} />;

  function sortBy(column: number) {
    setOrder(
      order?.column !== column
        ? { column, descending: false }
        : order.descending
          ? undefined
          : { column, descending: true },
    );
  }

  useLayoutEffect(() => frame.current?.scrollTo({ top: 0 }), [order]);
  if (table.columns.length === 0) return <p class="padded muted">No rows.</p>;
  return (
    <div
      ref={frame}
      class="grid scroll"
      tabIndex={0}
      onScroll={(event) => setTop(Math.floor(event.currentTarget.scrollTop / ROW_HEIGHT))}
    >
      <table class="table" aria-label={table.name} aria-rowcount={rows.length + 1}>
        <thead>
          <tr>
            <td style={{ width: `calc(${String(rows.length).length}ch + 26px)` }} />
            {table.columns.map(({ name, numeric, type }, i) => (
              <th
                key={i}
                class={numeric ? "number" : undefined}
                style={{ width: `calc(${widths[i]}ch + 28px)` }}
                aria-sort={order?.column === i ? (order.descending ? "descending" : "ascending") : undefined}
              >
                <button type="button" title={type} onClick={() => sortBy(i)}>
                  {name}
                </button>
              </th>
            ))}
            <td />
          </tr>
        </thead>
        <tbody>
          {spacer(first)}
          {shown.map((row, i) => (
            <tr key={first + i} aria-rowindex={first + i + 2}>
              <th scope="row" class="number">
                {first + i + 1}
              </th>
              {table.columns.map(({ numeric }, j) => (
                <Cell key={j} value={row[j]} numeric={numeric} width={widths[j]} />
              ))}
              <td aria-hidden="true" />
            </tr>
          ))}
          {spacer(rows.length - first - shown.length)}
        </tbody>
      </table>
      {rows.length === 0 && <p class="padded muted">No rows.</p>}
    </div>
  );
}
