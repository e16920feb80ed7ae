import type { MetricPoint } from "../../sdk/protocol/dash.js";
import type { Message } from "../core/message.js";
import { MAX_POINTS, nameFault, type Reading, tagsFault, Unreadable } from "./input/reading.js";
import { plausibleTime } from "./input/time.js";
import type { Panel } from "./panels.js";
import type { Parts } from "./parts.js";

/** Points at QoS 0 wait a few seconds for the disk, but no more of them than this. */
const MOST_UNHURRIED = 20_000;
const MAX_UNIT = 32;
const MAX_LABEL = 200;

/** The one way in for readings, whoever found them: checks, caps, history and alerts. */
export class Intake {
  readonly counts = { stored: 0, duplicates: 0, overCap: 0 };
  private unhurried = 0;

  constructor(private readonly parts: Parts) {}

  /** The core turns QoS 1 and 2 back while the disk fails or lags, but lets QoS 0 through. */
  mayStore(message: Message): boolean {
    return message.qos > 0 || this.parts.core.gate.accepting;
  }

  /** The panel, made if need be. If there is no room for it, that is added to `faults`. */
  panel(scope: string, panelId: string, source: string, faults: string[]): Panel | undefined {
    const { panels, history } = this.parts;
    const known = panels.get(scope, panelId);
    if (known) return known;
    const fault = nameFault("panel's name", panelId);
    if (fault) throw new Unreadable(fault);
    const panel = panels.ensure(scope, panelId, source);
    const remedy = "delete some, or raise dash.maxPanels";
    if (!panel) faults.push(`the hub has ${history.config.maxPanels} panels, so new ones are not stored: ${remedy}`);
    return panel;
  }

  /** The readings that can be stored. Why others cannot is added to `faults`. */
  usable(readings: readonly Reading[], faults: string[]): Reading[] {
    if (readings.length > MAX_POINTS) {
      throw new Unreadable(`the message holds ${readings.length} points: send at most ${MAX_POINTS} in one`);
    }
    return readings.filter((reading) => {
      const fault = faultOf(reading);
      if (fault) faults.push(fault);
      return !fault;
    });
  }

  /** Stores usable readings. Returns the points for subscribers: all but repeats, also those that found no room. */
  store(message: Message, panel: Panel | undefined, readings: readonly Reading[], faults: string[]): MetricPoint[] {
    const { core, history } = this.parts;
    const now = history.clock.now();
    const writable = this.mayStore(message);
    if (!writable) faults.push("the disk is not keeping up, so points at QoS 0 are not stored: check its free space");
    if (!panel) this.counts.overCap += readings.length;
    const points: MetricPoint[] = [];
    for (const reading of readings) {
      const stamp = panel && writable ? this.keep(panel, reading, now, faults) : this.stampOnly(reading, now);
      if (!stamp) continue;
      const { streamId, value, unit, tags } = reading;
      points.push({ id: stamp.id, streamId, value, unit, tags, timestamp: stamp.timestamp });
    }
    this.unhurried += readings.length;
    if (message.qos > 0 || this.unhurried > MOST_UNHURRIED) {
      // A repeat hurries too, since its first copy may not be on disk yet.
      core.gate.hurry();
      this.unhurried = 0;
    }
    return points;
  }

  /** Counts a message of which something was left out. */
  complain(message: Message, source: string, faults: readonly string[]): void {
    const [first] = faults;
    if (first === undefined) return;
    const reason = faults.length > 1 ? `${first} (and ${faults.length - 1} more in this message)` : first;
    this.parts.unreadable.add(message, source, reason, this.parts.history.clock.now());
  }

  private keep({ scope, panelId }: Panel, reading: Reading, now: number, faults: string[]) {
    const { history, alerts } = this.parts;
    const series = history.find(scope, panelId, reading) ?? history.create(scope, panelId, reading);
    if (typeof series === "string") {
      faults.push(series);
      this.counts.overCap++;
      return this.stampOnly(reading, now);
    }
    const stamp = history.add(series, reading, now);
    this.counts[stamp ? "stored" : "duplicates"]++;
    if (stamp?.timestamp === series.lastTime) alerts.observe(series);
    return stamp;
  }

  private stampOnly({ id, timestamp }: Reading, now: number) {
    return { id: id ?? this.parts.history.newId(), timestamp: plausibleTime(timestamp, now) ?? now };
  }
}

function faultOf({ streamId, value, unit = "", label = "", tags }: Reading): string | undefined {
  if (!Number.isFinite(value)) return "a value is too large to be a number: check its scale";
  if (unit.length > MAX_UNIT) return `a unit is longer than ${MAX_UNIT} characters: shorten it`;
  if (label.length > MAX_LABEL) return `a label is longer than ${MAX_LABEL} characters: shorten it`;
  return nameFault("stream's id", streamId) ?? (tags && tagsFault(tags));
}
