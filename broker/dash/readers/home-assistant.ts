import { quoted, type Report, Unreadable } from "../input/reading.js";
import {
  isObject,
  type JsonObject,
  type JsonPath,
  jsonOf,
  objectOf,
  parsePath,
  stringOf,
  valueAt,
} from "../input/text.js";
import { isNoValue, typedValue } from "../input/values.js";

export const DISCOVERY_TOPICS = ["homeassistant/+/+/config", "homeassistant/+/+/+/config"];

/** Where a value is: a topic, and a path into its JSON. A template that is more than a path leaves `path` null. */
interface Source {
  topic: string;
  path: JsonPath | null;
}

/** One announced sensor or switch. It is stored as JSON. */
export interface Entity {
  panel: string;
  device?: string;
  streamId: string;
  label?: string;
  unit?: string;
  state: Source;
  /** Text from a sensor that announces no unit is its normal state, and no fault. */
  numeric: boolean;
  onOff?: [string, string];
  availability?: Source & { words: [string, string] };
}

const COMPONENTS = new Set(["sensor", "binary_sensor", "switch", "number"]);
const MAX_CONFIG = 262_144;
const STEPS = String.raw`(?:\.\w+|\[(?:\d+|"[^"]*"|'[^']*')\])*`;
/** Filters that leave a number as it is, but for rounding. */
const FILTERS = String.raw`(?: ?\| ?(?:float|int|round|is_defined|default|trim)(?:\([\w'". ,-]*\))?)*`;
const TEMPLATE = new RegExp(String.raw`^\{\{ ?(?:(?:float|int)\()?(?:value|value_json(${STEPS}))\)?${FILTERS} ?\}\}$`);

/** The entities that a discovery message announces: one, or with the component `device`, many. */
export function readDiscovery(levels: readonly string[], text: string): Entity[] {
  const [, component = "", ...ids] = levels.slice(0, -1);
  if (component !== "device" && !COMPONENTS.has(component)) return [];
  if (text.length > MAX_CONFIG)
    throw new Unreadable("the discovery message is over 256 KB: announce fewer entities in it");
  const config = objectOf(text);
  const object = ids.at(-1) ?? "";
  if (component !== "device") return entityOf(config, component, ids.length > 1 ? ids[0] : undefined, object) ?? [];
  const parts = config.cmps ?? config.components;
  return Object.entries(isObject(parts) ? parts : {}).flatMap(([id, part]) => {
    const platform = word(valueAt(part, ["p"]) ?? valueAt(part, ["platform"])) ?? "";
    if (!isObject(part) || !COMPONENTS.has(platform)) return [];
    // A part's own topic wins over the shared one, however each is spelled.
    const own = { stat_t: part.stat_t ?? part.state_topic ?? config.stat_t ?? config.state_topic };
    return entityOf({ ...config, ...part, ...own }, platform, object, id) ?? [];
  });
}

function entityOf(
  config: JsonObject,
  component: string,
  node: string | undefined,
  object: string,
): [Entity] | undefined {
  const base = stringOf(config["~"]);
  const state = sourceOf(config.stat_t ?? config.state_topic, config.val_tpl ?? config.value_template, base);
  if (!state) return undefined;
  const device = config.dev ?? config.device;
  const name = word(valueAt(device, ["name"]));
  const id = word([valueAt(device, ["ids"]) ?? valueAt(device, ["identifiers"])].flat()[0]);
  const unit = word(config.unit_of_meas ?? config.unit_of_measurement);
  const on = word(config.stat_on ?? config.state_on ?? config.pl_on ?? config.payload_on) ?? "ON";
  const off = word(config.stat_off ?? config.state_off ?? config.pl_off ?? config.payload_off) ?? "OFF";
  return [
    {
      panel: id ?? name ?? node ?? base ?? object,
      device: name,
      streamId: object,
      label: word(config.name),
      unit,
      state,
      numeric: component !== "sensor" || (unit ?? config.stat_cla ?? config.state_class) !== undefined,
      onOff: component === "binary_sensor" || component === "switch" ? [on, off] : undefined,
      availability: availabilityOf(config, base),
    },
  ];
}

function availabilityOf(config: JsonObject, base: string | undefined): Entity["availability"] {
  // Where a bridge and its device are both listed, the device comes last.
  const listed = [config.avty ?? config.availability].flat().findLast(isObject);
  const source = listed
    ? sourceOf(listed.t ?? listed.topic, listed.val_tpl ?? listed.value_template, base)
    : sourceOf(config.avty_t ?? config.availability_topic, config.avty_tpl ?? config.availability_template, base);
  const words = listed ?? config;
  const online = word(words.pl_avail ?? words.payload_available) ?? "online";
  const offline = word(words.pl_not_avail ?? words.payload_not_available) ?? "offline";
  return source && { ...source, words: [online, offline] };
}

/** A template is never run: it is only matched against the forms that name a field. */
function sourceOf(topic: unknown, template: unknown, base: string | undefined): Source | undefined {
  if (typeof topic !== "string") return undefined;
  const full = base === undefined ? topic : topic.replace(/^~|~$/, () => base);
  if (full.length > 1024) return undefined;
  const text = stringOf(template)?.trim().replace(/\s+/g, " ") ?? "{{value}}";
  const match = text.length <= 300 ? TEMPLATE.exec(text) : null;
  return { topic: full, path: match && parsePath(match[1] ?? "") };
}

function word(value: unknown): string | undefined {
  return typeof value === "object" || value === undefined ? undefined : stringOf(String(value).slice(0, 200));
}

function fieldAt(path: JsonPath, text: string): unknown {
  return path.length === 0 ? text : valueAt(jsonOf(text), path);
}

/** What a message on an entity's state topic says. */
export function readState(entity: Entity, text: string): Report | undefined {
  const { panel, device: name, streamId, label, unit, onOff } = entity;
  if (!entity.state.path) {
    if (!entity.numeric) return undefined;
    throw new Unreadable(
      `the template of ${quoted(streamId)} does more than name a field, and templates are never run: map the topic under dash.rules`,
    );
  }
  const field = fieldAt(entity.state.path, text);
  if (field == null) return undefined;
  const said = word(field) ?? "";
  if (isNoValue(said))
    return entity.numeric ? { panel, name, unavailable: { [streamId]: `the sensor reports ${said}` } } : undefined;
  try {
    const value = onOff?.includes(said) ? { value: Number(said === onOff[0]), binary: true } : typedValue(field);
    // "on" from a sensor of text is an event, such as a button's action.
    if (value.binary && !entity.numeric) return undefined;
    return { panel, name, readings: [{ streamId, label, ...value, ...(unit && { unit }) }] };
  } catch (error) {
    if (entity.numeric) throw error;
    return undefined;
  }
}

/** What a message on an entity's availability topic says. */
export function readAvailability({ panel, device: name, availability }: Entity, text: string): Report | undefined {
  const index = availability?.path ? availability.words.indexOf(word(fieldAt(availability.path, text)) ?? "") : -1;
  return index < 0 ? undefined : { panel, name, online: index === 0, tentative: true };
}
