import { join } from "node:path";
import { dashTopic } from "../sdk/protocol/dash.js";
import { systemClock } from "./clock.js";
import { Backlog } from "./delivery/backlog.js";
import { Delivery } from "./delivery/delivery.js";
import { hubAddress } from "./delivery/hub-address.js";
import { Link } from "./delivery/link.js";
import { Rounds } from "./delivery/rounds.js";
import { Status } from "./delivery/status.js";
import { Discovery } from "./discovery.js";
import { claimFolder, clientIdOf, defaultPanel } from "./identity.js";
import { Scheduler } from "./scheduler.js";
import { type AgentOptions, prepareSensing } from "./sensing.js";
import { spoolHealth } from "./sensors/spool-health.js";
import { offerTools } from "./tools/offer.js";

/** How long a reading waits for a round to join: less while the hub is away, so that it is soon on disk. */
const PATIENCE_MS = { urgent: 20, away: 1000, most: 5000 };
const SETTLED_MS = 60_000;

/** Wires the agent together: drivers → probes → rounds → delivery → the hub, or the spool. */
export async function startAgent(options: AgentOptions): Promise<{ stop(): Promise<void> }> {
  const { config, log } = options;
  const address = await hubAddress(config);
  const { drivers, context, readers } = await prepareSensing(options, false);
  const releaseFolder = await claimFolder(context.dataDir);
  const panel = config.panel ?? defaultPanel();
  const clock = systemClock(context.root);

  const backlog = new Backlog(join(context.dataDir, "spool.db"), config.spoolMegabytes * 1e6, clock, log);
  await backlog.resume();
  const will = { topic: dashTopic(panel, "status"), payload: JSON.stringify({ online: false }) };
  const link = new Link({ address, clientId: clientIdOf(panel, context.dataDir), will, log });
  const status = new Status(link, will.topic, log);
  const delivery = new Delivery(link, dashTopic(panel, "metrics"), backlog, clock, log);
  const rounds = new Rounds(clock, (round) => delivery.send(round));

  // A little over the interval, so that the next round comes first.
  const usual = Math.min(config.interval * 1000, PATIENCE_MS.most) + 1000;
  const discovery = new Discovery([...drivers, spoolHealth(backlog)], context, {
    availability: (stream) => status.update(stream),
    reading(stream, value, at, urgent) {
      rounds.add(stream, value, at, urgent ? PATIENCE_MS.urgent : link.connected ? usual : PATIENCE_MS.away);
    },
  });
  const scheduler = new Scheduler(discovery, () => rounds.flush());

  const tools = config.tools ? offerTools({ link, discovery, panel, config, log }) : undefined;

  log.info(`Reading every ${config.interval} s, for the panel ${panel}`);
  link.open();
  scheduler.start();
  const review = setTimeout(() => {
    for (const key of discovery.unusedSettings()) log.warn(`agent.streams names ${key}, which matches no stream`);
  }, SETTLED_MS);

  return {
    async stop() {
      clearTimeout(review);
      scheduler.stop();
      status.stop();
      // Also before the sensors close, in case one takes longer than a supervisor waits.
      rounds.flush();
      await Promise.all([tools?.withdraw(), discovery.close()]);
      readers.close();
      rounds.flush();
      await delivery.stop();
      await link.close();
      backlog.close();
      releaseFolder();
    },
  };
}
