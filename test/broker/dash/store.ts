import { join } from "node:path";
import { onTestFinished } from "vitest";
import { History } from "../../../broker/dash/history/history.js";
import { answer } from "../../../broker/dash/history/query.js";
import { parseQuery } from "../../../broker/dash/history/query-text.js";
import { TRAFFIC_MIGRATIONS } from "../../../broker/dash/schema.js";
import { dashSchema } from "../../../platform/config/dash.js";
import { openDatabase } from "../../../platform/sqlite.js";
import { scratchDir } from "../../support/scratch.js";

export const START = Date.UTC(2026, 2, 1);
export const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];

/** Runs a generator of steps to its end. */
export function finish(steps) {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** A history on a real SQLite file, whose clock, commits and crashes the test controls. */
export class Store {
  time = START;
  uptime = 0;
  clock = { now: () => this.time, steady: () => this.uptime };
  db = openDatabase(join(scratchDir(), "traffic.db"), { dash: TRAFFIC_MIGRATIONS });

  constructor(config = {}) {
    this.config = dashSchema.parse(config);
    this.db.pragma("synchronous = OFF");
    onTestFinished(() => void this.db.close());
    this.crash();
  }

  /** Loses all that was not committed, and starts again. */
  crash() {
    [this.writes, this.before, this.after] = [[], [], []];
    this.storage = {
      db: this.db,
      write: (sql, parameters) => this.writes.push([sql, parameters]),
      beforeCommit: (callback) => this.before.push(callback),
      afterCommit: (callback) => this.after.push(callback),
    };
    this.history = new History(this.storage, this.config, this.clock);
  }

  /** Returns the function that tells the history: the writer's thread commits a little before that. */
  commitQuietly() {
    for (const callback of this.before.splice(0)) callback();
    this.db.transaction(() => {
      for (const [sql, parameters] of this.writes.splice(0)) this.db.prepare(sql).run(parameters);
    })();
    const callbacks = this.after.splice(0);
    return () => {
      for (const callback of callbacks) callback();
    };
  }

  commit() {
    this.commitQuietly()();
  }

  pass(ms) {
    this.time += ms;
    this.uptime += ms;
  }

  /** Lets half an hour pass, after which every head is due. */
  foldAll() {
    this.pass(30 * MINUTE);
    finish(this.history.tidy());
  }

  add(reading, panel = "shed") {
    const full = { streamId: "t", ...reading };
    const series = this.history.find("default", panel, full) ?? this.history.create("default", panel, full);
    return typeof series === "string" ? series : this.history.add(series, full, this.time);
  }

  /** `count` points that end now. */
  fill(count, interval, panel = "shed", valueAt = (index) => index % 100) {
    for (let index = 0; index < count; index++) {
      this.add({ value: valueAt(index), timestamp: this.time - (count - 1 - index) * interval }, panel);
    }
  }

  query(query = {}, panel = "shed") {
    const stream = this.history.catalog.panel("default", panel)?.streams.get("t");
    return finish(answer(this.history, stream ? [stream] : [], parseQuery({ from: 0, ...query }, this.time, 0)))[0];
  }

  count(resolution, panel = "shed") {
    return (this.query({ resolution }, panel)?.series[0]?.count ?? []).reduce((sum, count) => sum + count, 0);
  }

  rows(table) {
    return this.db.prepare(`SELECT count(*) FROM ${table}`).pluck().get();
  }
}
