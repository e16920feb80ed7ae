import type { Interval, Tally } from "../metrics/tally.js";
import type { Names } from "./results.js";
import { figure } from "./summary.js";

const CLEAR_LINE = "\r\x1b[K";

/** One line that is rewritten on a terminal, and elsewhere printed each second at first and then every ten. */
export class Progress {
  private printedAt = 0;

  constructor(private readonly stream: NodeJS.WriteStream | undefined) {}

  show(line: string, atMs: number): void {
    if (this.stream?.isTTY) this.stream.write(CLEAR_LINE + line.slice(0, (this.stream.columns || 80) - 1));
    else if (atMs < 5500 || atMs - this.printedAt > 9500) {
      this.printedAt = atMs;
      this.say(line);
    }
  }

  say(line: string): void {
    this.clear();
    this.stream?.write(`${line}\n`);
  }

  clear(): void {
    if (this.stream?.isTTY) this.stream.write(CLEAR_LINE);
  }
}

export function progressLine({ fromMs, toMs, warmup, tally }: Interval, totals: Tally, names: Names): string {
  const p95 = tally.series.get(names.latency)?.percentile(95);
  const [lost, dropped] = [totals.sum("messages_lost"), totals.sum("dropped_iterations")];
  const unconnected = totals.sum("connect_failed");
  return [
    `${Math.round(toMs / 1000)} s${warmup ? " (warm-up)" : ""}`,
    `${figure(tally.series.get(names.users)?.last ?? 0)} ${names.users}`,
    `${figure(Math.round((1000 * tally.sum(names.work)) / (toMs - fromMs)))}/s`,
    ...(p95 === undefined ? [] : [`p95 ${figure(p95)} ms`]),
    `${figure(totals.sum(names.failed))} failed`,
    ...(unconnected > 0 ? [`${figure(unconnected)} failed to connect`] : []),
    ...(lost > 0 ? [`${figure(lost)} lost`] : []),
    ...(dropped > 0 ? [`${figure(dropped)} dropped`] : []),
  ].join("  ");
}
