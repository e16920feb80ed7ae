import { setImmediate } from "node:timers/promises";
import { paced } from "../pace.js";
import type { History } from "./history.js";
import { averageOf, plan, type Query, rowsOf } from "./query.js";
import { at, type Buckets } from "./runs.js";
import type { Stream } from "./series.js";

/** A query's answer as CSV, in pieces, so that any range takes little memory and never holds up the broker. */
export async function* csvOf(history: History, streams: readonly Stream[], query: Query): AsyncGenerator<string> {
  const raw = query.step === 0;
  // The byte-order mark makes Excel read °C as UTF-8.
  yield `\ufefftime,stream,tags,unit,${raw ? "value" : "avg,min,max,sum,count"}\r\n`;
  for (const each of await paced(plan(history, streams, query))) {
    for (const series of each.series) {
      const tags = Object.entries(series.tags ?? {}).map(([key, value]) => `${key}=${value}`);
      const names = [each.stream.streamId, tags.join(" "), series.unit ?? ""].map(cell).join(",");
      for (const run of rowsOf(history, series, query, each)) {
        let piece = "";
        for (let index = 0; index < run.times.length; index++) {
          piece += `${new Date(at(run.times, index)).toISOString()},${names},${numbers(run, index, raw)}\r\n`;
        }
        if (piece !== "") yield piece;
        await setImmediate();
      }
    }
  }
}

function numbers(run: Buckets, index: number, raw: boolean): string {
  const { min, max, sum, count } = run;
  return raw ? `${min[index]}` : `${averageOf(run, index)},${min[index]},${max[index]},${sum[index]},${count[index]}`;
}

/** A spreadsheet runs a cell that starts like a formula; an apostrophe keeps it text. Some split at semicolons too. */
function cell(text: string): string {
  const safe = text.replace(/(^|[;\t\r\n])(?=\s*[=+\-@])/g, "$1'");
  return /[",;\s]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
