import type { DashConfig } from "../../../platform/config/dash.js";
import { levelsMatch } from "../../../sdk/protocol/topics.js";
import { type Report, Unreadable } from "../input/reading.js";
import { type Entity, readAvailability, readState } from "./home-assistant.js";
import { READERS } from "./index.js";
import type { Reader, Telemetry } from "./reader.js";
import { applyRule } from "./rules.js";

/** What one reader or rule made of a message. */
export interface Finding {
  source: string;
  report?: Report;
  fault?: string;
}

/** Decides which readers and rules a message goes to, so that no reading in it is charted twice. */
export class Formats {
  /** All the patterns whose payloads are looked at, but for those that discovery names. */
  readonly topics: string[];
  private readonly readers: { reader: Reader; patterns: string[][] }[];

  constructor(private readonly config: DashConfig) {
    const enabled = READERS.filter((reader) => config.readers[reader.name]);
    this.readers = enabled.map((reader) => ({ reader, patterns: reader.topics.map((topic) => topic.split("/")) }));
    this.topics = [...enabled.flatMap((reader) => reader.topics), ...config.rules.map((rule) => rule.topic)];
  }

  /** `entities` are those whose discovery names the message's topic. The user's rules come first, then the maker's reader. */
  read(message: Telemetry, entities: readonly Entity[]): Finding[] {
    const rules = this.config.rules.filter((rule) => levelsMatch(rule.topic.split("/"), message.levels));
    if (rules.length > 0) return rules.flatMap((rule) => attempt("rule", () => applyRule(rule, message)));
    const topic = message.levels.join("/");
    const states = entities.filter((entity) => entity.state.topic === topic);
    const [native] = this.byMaker(message);
    if (native?.report?.readings || native?.report?.unavailable) return [describe(native, native.report, states)];
    const announced = [
      ...states.flatMap((entity) => attempt("homeAssistant", () => readState(entity, message.text))),
      ...entities
        .filter((entity) => entity.availability?.topic === topic)
        .flatMap((entity) => attempt("homeAssistant", () => readAvailability(entity, message.text))),
    ];
    // Discovery knows better what a topic holds: ESPHome's text sensors share their topics' shape with its numbers.
    return native && !(native.fault && states.length > 0) ? [native, ...announced] : announced;
  }

  private byMaker(message: Telemetry): Finding[] {
    for (const { reader, patterns } of this.readers) {
      if (!patterns.some((pattern) => levelsMatch(pattern, message.levels))) continue;
      const found = attempt(reader.name, () => reader.read(message));
      if (found.length > 0) return found;
    }
    return [];
  }
}

export function attempt(source: string, read: () => Report | undefined): Finding[] {
  try {
    const report = read();
    return report ? [{ source, report }] : [];
  } catch (error) {
    if (error instanceof Unreadable) return [{ source, fault: error.message }];
    throw error;
  }
}

/** Where a maker's reader has the values, discovery adds their units and labels. */
function describe(finding: Finding, report: Report, entities: readonly Entity[]): Finding {
  if (entities.length === 0) return finding;
  const readings = report.readings?.map((reading, _, all) => {
    const entity = entities.find(({ state: { path } }) =>
      path?.length === 0 ? all.length === 1 : path?.join(".") === reading.streamId,
    );
    // Shelly's watt-minutes have been converted already, so only a bare value's missing unit is filled in.
    const unit = entity?.state.path?.length ? (entity.unit ?? reading.unit) : (reading.unit ?? entity?.unit);
    return { ...reading, unit, label: entity?.label };
  });
  return { ...finding, report: { ...report, readings, name: entities[0]?.device } };
}
