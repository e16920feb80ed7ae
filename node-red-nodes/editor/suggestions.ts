import { DEFAULT_AGENTS_APP } from "../../sdk/protocol/agents.js";
import type { Names } from "../../sdk/protocol/names.js";
import type { Field, Saved, Suggestion } from "../spec/spec.js";
import type { Completion } from "./editor.js";

type Option = readonly [value: string, note?: string];

const MOST_SHOWN = 100;
const NOTHING: Names = { rooms: [], panels: [], topics: [] };
const EVENTS = {
  task: ["dispatched", "claimed", "completed", "failed", "timeout", "cancelled", "requeued"],
  approval: ["requested", "approved", "refused", "timeout", "cancelled"],
  state: ["changed", "deleted"],
  inbox: ["sent", "delivered", "expired"],
  tool: ["registered", "unregistered", "invoked", "completed", "failed"],
  agent: ["joined", "left"],
};

const plain = (values: readonly string[]): Option[] => values.map((value) => [value]);
const short = (path: string) => path.replace(new RegExp(`^${DEFAULT_AGENTS_APP}/(?!.*/)`), "");

const roomOf = ({ rooms }: Names, form: Saved) =>
  rooms.find(({ path }) => [path, short(path)].includes(String(form.room)));

/** The form's panel, or all of them while it names none that is known at deploy. */
function panelsOf({ panels }: Names, form: Saved): Names["panels"] {
  return form.panel === "" || form.panelType !== "str"
    ? panels
    : panels.filter(({ panelId }) => panelId === form.panel);
}

const LISTS: Record<Suggestion, (names: Names, form: Saved) => Option[]> = {
  rooms: ({ rooms }) => rooms.map(({ path, hasAgents }) => [short(path), hasAgents ? "in use" : ""]),
  presenceRooms: ({ rooms, panels }) => [
    ...plain(rooms.map(({ path }) => path).filter((path) => path.split("/").length === 2)),
    ...panels.map(({ panelId }): Option => [`dash/${panelId}`, "its viewers"]),
  ],
  topics: ({ topics }) => plain(topics),
  panels: ({ panels }) => panels.map(({ panelId, name }) => [panelId, name === panelId ? "" : name]),
  streams: (names, form) =>
    panelsOf(names, form).flatMap(({ streams }) =>
      streams.map(
        ({ streamId, name, unit }): Option => [streamId, [name !== streamId && name, unit].filter(Boolean).join(", ")],
      ),
    ),
  widgets: (names, form) => plain(panelsOf(names, form).flatMap(({ widgets }) => widgets)),
  widgetTypes: () => plain(["text", "kpi", "gauge", "status", "table"]),
  tools: (names, form) => roomOf(names, form)?.tools.map(({ name, description }) => [name, description]) ?? [],
  agents: (names, form) => plain(roomOf(names, form)?.agents ?? []),
  capabilities: (names, form) => plain(roomOf(names, form)?.capabilities ?? []),
  keys: (names, form) => plain(roomOf(names, form)?.keys ?? []),
  events: () => [
    ["*", "everything"],
    ...plain(Object.entries(EVENTS).flatMap(([family, types]) => ["*", ...types].map((type) => `${family}:${type}`))),
  ],
};

/** What to offer under a field, for the text that is in it. Until that is `edited`, it narrows nothing down. */
export function offer(
  { suggest }: Field,
  typed: string,
  edited: boolean,
  names: Names | undefined,
  form: Saved,
): Completion[] {
  if (!suggest) return [];
  const options = [...new Map(LISTS[suggest](names ?? NOTHING, form).map(([value, note = ""]) => [value, note]))];
  // In a list, only what follows the last comma is being typed.
  const before = suggest === "capabilities" || suggest === "events" ? (/^.*, */.exec(typed)?.[0] ?? "") : "";
  const wanted = typed.slice(before.length);
  // Enter and Tab take the first, so what is typed in full must come first. The rest are there to change it for.
  const exact = options.filter(([value]) => value === wanted);
  const matches = ([value, note]: [string, string]) => `${value} ${note}`.toLowerCase().includes(wanted.toLowerCase());
  const others = options.filter((option) => option[0] !== wanted && (!edited || exact.length > 0 || matches(option)));
  // Tab must not turn a new name into a longer one that exists, nor fill a field that is meant to be empty.
  const own: [string, string][] =
    exact.length === 0 && others.length > 0 ? [[wanted, wanted ? "as typed" : "leave empty"]] : exact;
  return [...own, ...others]
    .slice(0, MOST_SHOWN)
    .map(([value, note]) => ({ value: before + value, label: labelOf(value, note) }));
}

/** Names come from devices, so they go in as text and never as markup. */
function labelOf(value: string, note: string): unknown {
  const row = Object.assign(document.createElement("div"), { className: "nolag-option" });
  row.append(...[value, note].map((textContent) => Object.assign(document.createElement("span"), { textContent })));
  return $(row);
}
