const ring = (x: number, y: number, r: number) =>
  `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const box = (x: number, y: number, w: number, h: number) =>
  `M${x + 2} ${y}h${w - 4}q2 0 2 2v${h - 4}q0 2-2 2h${4 - w}q-2 0-2-2v${4 - h}q0-2 2-2z`;

/** Strokes on a grid of 24. */
const PATHS = {
  panels: box(3, 3, 8, 10) + box(3, 16, 8, 5) + box(14, 3, 7, 5) + box(14, 11, 7, 10),
  bell: "M4.5 17h15L18 14v-4a6 6 0 0 0-12 0v4zM10 20.5h4",
  chip: `${box(6, 6, 12, 12)}M10 3v3M14 3v3M10 18v3M14 18v3M3 10h3M3 14h3M18 10h3M18 14h3`,
  tree: `M5 4v12q0 2 2 2h5M5 8h7${box(12, 5, 9, 6)}${box(12, 15, 9, 6)}`,
  agents: `${ring(12, 6, 3)}${ring(5.5, 17.5, 3)}${ring(18.5, 17.5, 3)}M10.5 8.7 7 14.8M13.5 8.7l3.5 6.1M8.5 17.5h7`,
  pulse: "M3 12h4l3-8 4 16 3-8h4",
  sliders: `M4 7h9M19 7h1M4 17h1M11 17h9${ring(16, 7, 3)}${ring(8, 17, 3)}`,
  flow: `${box(2, 4, 9, 6)}${box(13, 14, 9, 6)}M11 7h3q3.5 0 3.5 3.5V14`,
  sun: `${ring(12, 12, 4)}M12 3v1M12 20v1M3 12h1M20 12h1M5.6 5.6l.7.7M17.7 17.7l.7.7M5.6 18.4l.7-.7M17.7 6.3l.7-.7`,
  moon: "M10 4a8.3 8.3 0 1 0 10 10A7.5 7.5 0 0 1 10 4z",
  leave: "M10 4H6Q4 4 4 6v12q0 2 2 2h4M10 12h10M16 8l4 4-4 4",
  external: "M7 17 17 7M9 7h8v8",
  more: ring(5, 12, 1) + ring(12, 12, 1) + ring(19, 12, 1),
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  close: "M6 6l12 12M18 6 6 18",
  check: "M5 12.5 10 17l9-10",
  left: "M14.5 6l-6 6 6 6",
  right: "M9.5 6l6 6-6 6",
  up: "M6 14.5l6-6 6 6",
  down: "M6 9.5l6 6 6-6",
  search: `${ring(11, 11, 6.5)}M16 16l4.5 4.5`,
  download: "M12 4v11M7.5 10.5 12 15l4.5-4.5M5 20h14",
  screen: `${box(3, 4, 18, 12)}M8 20h8M12 16v4`,
  edit: "M4 20l1-4.5L16 4.5 19.5 8 8.5 19zM13.5 7l3.5 3.5",
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13M10 11v5M14 11v5",
  copy: `${box(9, 9, 11, 11)}M5 15q-1-.5-1-2V6q0-2 2-2h7q1.5 0 2 1`,
  warning: "M12 4 2.5 20h19zM12 10.5v4M12 17.3v.1",
  info: `${ring(12, 12, 9)}M12 11v5.5M12 7.7v.1`,
  send: "M21 3 3 10l7.5 3.5L14 21zM10.5 13.5 21 3",
  key: `${ring(8, 15, 4.5)}M11.5 12 20 3.5M16.5 7l3 3`,
  retry: "M19.5 14A7.7 7.7 0 1 1 18 7.2L20 9.5M20 4.5v5h-5",
  inbox: "M3 13l3-8h12l3 8v6H3zM3 13h5l1.5 3h5l1.5-3h5",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name, size = 18 }: { name: IconName; size?: number }) {
  return (
    <svg class="icon" viewBox="0 0 24 24" width={size} height={size} aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
