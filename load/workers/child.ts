// One run on a worker. A script cannot be unloaded, so each gets a process.
import { setMaxListeners } from "node:events";
import { basename, resolve } from "node:path";
import { messageOf } from "../../platform/errors.js";
import type { Interval } from "../metrics/tally.js";
import { loadPlugin } from "../plugins/config.js";
import { PluginEvents } from "../plugins/events.js";
import { prepareImports } from "../script/modules.js";
import { Runner } from "../script/runner.js";
import type { Assignment, Order, Report } from "./protocol.js";

const stop = new AbortController();
setMaxListeners(0, stop.signal);
let start = () => {};
let working: Promise<unknown> | undefined;

const report = (message: Report) => void process.send?.(JSON.stringify(message), () => {});

async function work({ script: { name, text }, plan, share, warmupMs, env, eventPlugins }: Assignment): Promise<void> {
  const started = new Promise<void>((go) => {
    start = go;
  });
  Object.assign(process.env, env);
  const source = { path: resolve(basename(name)), text };
  prepareImports([source]);
  const runner = new Runner();
  const script = await runner.load(source);
  const plugins = await Promise.all(eventPlugins.map((entry) => loadPlugin(entry, source.path)));
  const warnings = new Set<string>();
  const events = new PluginEvents(
    plugins.filter((plugin) => plugin.type === "event"),
    (warning) => warnings.size < 100 && warnings.add(warning),
  );
  report({ type: "ready" });
  await started;
  const accept = ({ toMs, warmup, tally }: Interval) => report({ type: "interval", toMs, warmup, tally: tally.pack() });
  const users = await runner.run(script, plan, share, { signal: stop.signal, warmupMs, events, accept });
  await events.tell("destroy");
  report({ type: "done", users, warnings: [...warnings] });
}

function windDown(): void {
  stop.abort();
  start();
}

process.on("message", (text) => {
  const order: Order = JSON.parse(String(text));
  if (order.type === "prepare")
    working ??= work(order).catch((error) => report({ type: "failed", reason: messageOf(error) }));
  else if (order.type === "start") start();
  else windDown();
});

// No load goes on that nobody watches.
process.on("disconnect", async () => {
  windDown();
  await working;
  process.exit();
});

// Ctrl-C reaches the worker's whole group, and the worker ends its runs in good order.
process.on("SIGINT", () => {});
