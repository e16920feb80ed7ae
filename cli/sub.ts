import { once } from "node:events";
import type { Command } from "commander";
import { UserError } from "../platform/errors.js";
import { NoLag } from "../sdk/client/client.js";
import { NoLagError } from "../sdk/client/errors.js";
import type { MessageMeta } from "../sdk/client/types.js";
import type { QoS } from "../sdk/protocol/topics.js";
import { findHub, type HubFlags, plainly, withExamples } from "./admin/hub.js";
import { printable } from "./admin/output.js";
import { withToken, withTokenOptions } from "./admin/token.js";
import { positive, qosOption, repeated } from "./admin/values.js";

interface Flags extends HubFlags {
  qos: QoS;
  filter?: string[];
  count?: number;
  timeout?: number;
  replay?: boolean;
}

export function define(command: Command): void {
  command
    .argument("<topics...>", "which may hold + and #; quote them")
    .addOption(qosOption())
    .option("--filter <value>", "only messages with this filter; repeat it for any of several", repeated)
    .option("-C, --count <messages>", "stop after this many", positive)
    .option("-W, --timeout <seconds>", "stop after this long; it is a failure if --count was not reached", positive)
    .option("--replay", "begin with the history that the hub keeps for dash topics")
    .action((topics: string[], flags: Flags) => plainly(() => watch(topics, withToken(flags))));
  withExamples(withTokenOptions(command), "nolag sub 'home/#'", "nolag sub home/hall/lamp --count 1 --json");
}

async function watch(topics: string[], flags: Flags): Promise<void> {
  const { qos, filter: filters, count = Number.POSITIVE_INFINITY, timeout, replay = false } = flags;
  const { url, token } = findHub(flags);
  const client = NoLag(token, { url: url.replace(/\/v1\/?$/, "") });
  let seen = 0;
  let timer: NodeJS.Timeout | undefined;
  const watching = new Promise<void>((resolve, reject) => {
    const late = (): void => reject(new UserError(`${seen} of ${count} messages came within ${timeout} s.`));
    if (timeout) timer = setTimeout(flags.count ? late : resolve, timeout * 1000);
    for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => resolve());
    client.on("error", (error) => {
      if (error instanceof NoLagError && ["token_revoked", "access_denied"].includes(error.code)) reject(error);
    });
    client.on("disconnect", () => client.status === "reconnecting" && console.error("Lost the hub. Trying again."));
    client.onAny(async (topic, data, meta) => {
      if (seen >= count) return;
      const hasRoom = process.stdout.write(`${lineOf(topic, data, meta, flags)}\n`);
      if (++seen >= count) resolve();
      // The acknowledgement waits for this, so a slow reader slows the hub's sending and not our memory.
      if (!hasRoom) await once(process.stdout.setMaxListeners(0), "drain");
    });
    client
      .connect()
      .then(() => Promise.all(topics.map((topic) => client.subscribe(topic, { qos, filters, replay }))))
      .then(() => console.error(`Subscribed to ${topics.join(", ")}`), reject);
  });
  await watching.finally(() => {
    clearTimeout(timer);
    return client.disconnect();
  });
}

function lineOf(topic: string, value: unknown, meta: MessageMeta, { json }: Flags): string {
  const encoding = value instanceof Uint8Array ? "base64" : undefined;
  const data = value instanceof Uint8Array ? Buffer.from(value).toString("base64") : value;
  const { filter, from, timestamp, retained, isReplay } = meta;
  if (json) return JSON.stringify({ topic, filter, data, encoding, from, timestamp, retained, isReplay });
  const text = typeof data === "string" ? data : JSON.stringify(data);
  return printable(`${topic}${filter === undefined ? "" : `/${filter}`} ${encoding ? "base64:" : ""}${text}`);
}
