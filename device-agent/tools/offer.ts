import { hostname } from "node:os";
import type { AgentConfig } from "../../platform/config/agent.js";
import { messageOf } from "../../platform/errors.js";
import type { Logger } from "../../platform/log.js";
import { version } from "../../platform/package.js";
import { AgentRoom } from "../../sdk/agents/index.js";
import type { Link } from "../delivery/link.js";
import type { Discovery } from "../discovery.js";
import { snapshotOf } from "../snapshot.js";
import { idMatches, type Stream } from "../streams.js";
import { outputsOf, setOutput } from "./outputs.js";
import { mqttTransport } from "./transport.js";

const REJOIN_MS = 60_000;

export interface ToolsOptions {
  link: Link;
  discovery: Discovery;
  panel: string;
  config: AgentConfig;
  log: Logger;
}

/** Offers `read`, `describe` and `set` in the room agents/<panel>. Readings flow whether or not the hub allows it. */
export function offerTools(options: ToolsOptions): { withdraw(): Promise<void> } {
  const { link, panel, log } = options;
  const transport = mqttTransport(link, (error) =>
    log.debug(`A message for the tools was ignored: ${messageOf(error)}`),
  );
  let room: AgentRoom;
  let timer: NodeJS.Timeout | undefined;
  let lastComplaint = "";
  let withdrawn = false;

  function refused(error: unknown): void {
    if (withdrawn || timer) return;
    const complaint = `The tools are not offered in agents/${panel}: ${messageOf(error)}`;
    if (complaint !== lastComplaint) log.warn(`${complaint} Allow the token there, or set agent.tools to false.`);
    lastComplaint = complaint;
    timer = setTimeout(() => room.leave().then(join), REJOIN_MS);
  }

  function join(): void {
    timer = undefined;
    if (withdrawn) return;
    room = new AgentRoom(transport, panel, { presence: { name: panel, role: "device", capabilities: ["sensors"] } });
    room.on("error", refused);
    register(room, options).catch(refused);
  }

  join();
  return {
    async withdraw() {
      withdrawn = true;
      clearTimeout(timer);
      await room.leave();
    },
  };
}

async function register(room: AgentRoom, options: ToolsOptions): Promise<void> {
  const { discovery, panel, config, log } = options;
  await Promise.all([
    room.tools.register<{ stream?: string }>("read", {
      description: `Read the sensors of ${panel} now: all, or the streams that match an id, in which * is any text`,
      parameters: { stream: "string?" },
      handler: ({ stream }) => readNow(discovery, stream ?? "*"),
    }),
    room.tools.register("describe", {
      description: `List the streams of ${panel}, and which of them can be set`,
      handler: () => ({ panel, host: hostname(), version, streams: describeStreams(discovery) }),
    }),
    room.tools.register<{ stream: string; value: number }>("set", {
      description: `Set an output or write a register of ${panel}, if its configuration allows it`,
      parameters: { stream: "string", value: "number" },
      handler: (params, call) => setOutput({ discovery, approve: room.approve, panel, config, log }, params, call),
    }),
  ]);
}

async function readNow(discovery: Discovery, pattern: string) {
  const wanted = (stream: Stream) => idMatches(pattern, stream.id);
  const probes = discovery.probes.filter((probe) => probe.active.some(wanted));
  await Promise.all(probes.map((probe) => probe.sample(wanted)));
  const streams = discovery.streams.filter(wanted);
  if (streams.length > 0 || pattern === "*") return snapshotOf(streams);
  throw new Error(`No stream matches ${pattern}. The tool describe lists them.`);
}

function describeStreams(discovery: Discovery) {
  const outputs = new Map(outputsOf(discovery).map(({ stream, output }) => [stream, output]));
  return discovery.streams.map((stream) => ({
    streamId: stream.id,
    label: stream.label,
    unit: stream.unit,
    interval: stream.intervalMs / 1000,
    available: stream.fault === undefined,
    reason: stream.fault,
    writable: outputs.has(stream),
    approve: outputs.get(stream)?.approve,
  }));
}
