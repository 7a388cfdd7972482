const ring = (x: number, y: number, r: number) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

/** Strokes on a grid of 24. */
const PATHS = {
  alert: `${ring(12, 12, 9)}M12 7.5v5.5M12 16.5v.01`,
  arrow: "M4 12h16M14 6l6 6-6 6",
  check: "M5 12.5l4.5 4.5L19 7.5",
  close: "M6 6l12 12M18 6L6 18",
  code: "M8 7l-5 5 5 5M16 7l5 5-5 5M13.5 5l-3 14",
  database: "M5 6c0-4 14-4 14 0s-14 4-14 0v12c0 4 14 4 14 0V6M5 12c0 4 14 4 14 0",
  download: "M12 4v11M7 10l5 5 5-5M4 16v4h16v-4",
  edit: "M4 20l1-4.5L16.5 4 20 7.5 8.5 19zM14 6.5l3.5 3.5",
  file: "M6 3h8l5 5v13H6zM14 3v5h5",
  fit: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  graph: `${ring(6, 7, 3)}${ring(18.5, 6, 2.5)}${ring(13, 18, 3)}M9 6.8l7-.6M7.6 9.5l3.8 6M17.5 8.3l-3.2 7`,
  key: `${ring(8, 16, 4)}M11 13l9-9M16 8l3 3`,
  leave: "M10 4H5v16h5M10 12h11M17 8l4 4-4 4",
  minus: "M5 12h14",
  play: "M7 4.5v15L19 12z",
  plus: "M12 5v14M5 12h14",
  refresh: "M20 12a8 8 0 1 1-2.5-5.8L20 8.5M20 3.5v5h-5",
  schema: "M3 4h8v6H3zM13 14h8v6h-8zM7 10v7h6",
  search: `${ring(10.5, 10.5, 6.5)}M15.5 15.5L21 21`,
  stop: "M6 6h12v12H6z",
  table: "M3 5h18v14H3zM3 10h18M9 5v14",
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13M10 11v5M14 11v5",
  undo: "M8 5L4 9l4 4M4 9h10a5 5 0 0 1 0 10h-4",
  upload: "M12 15V4M7 9l5-5 5 5M4 16v4h16v-4",
  user: `${ring(12, 8, 4)}M4.5 21c0-8 15-8 15 0`,
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
