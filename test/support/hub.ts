import { onTestFinished } from "vitest";
import type { ActorSettings } from "../../broker/access/actors.js";
import type { Feature } from "../../broker/feature.js";
import { features } from "../../broker/features.js";
import { openHub } from "../../broker/hub/open.js";
import type { Writer } from "../../broker/store/changes.js";
import { startWriter } from "../../broker/store/writer.js";
import { type ConfigInput, configSchema } from "../../platform/config/schema.js";
import { createLogger } from "../../platform/log.js";
import { scratchDir } from "./scratch.js";

export interface TestHubOptions {
  config?: ConfigInput;
  dataDir?: string;
  /** Started after those of features.ts. */
  features?: Feature[];
  /** Stands between the gate and the writer thread. */
  wrapWriter?: (writer: Writer) => Writer;
}

export type TestHub = Awaited<ReturnType<typeof startTestHub>>;

/** A whole hub in this process, on loopback and free ports. It is closed when the test ends. */
export async function startTestHub(options: TestHubOptions = {}) {
  const dataDir = options.dataDir ?? scratchDir();
  const given = options.config ?? {};
  const config = configSchema.parse({
    ...given,
    host: "127.0.0.1",
    mqtt: { port: 0, ...given.mqtt },
    http: { port: 0, ...given.http },
    tls: given.tls && { mqttPort: 0, httpPort: 0, ...given.tls },
  });
  const logged: string[] = [];
  const fatal: Error[] = [];
  const { hub, adminKey, close } = await openHub({
    dataDir,
    config,
    log: createLogger("hub", { write: (line) => logged.push(line) }),
    adminKey: undefined,
    features: [...new Set([...features, ...(options.features ?? [])])],
    startWriter: (path) => (options.wrapWriter ?? ((writer) => writer))(startWriter(path)),
    nodeRed: () => undefined,
    onFatal: (error) => fatal.push(error),
  });
  onTestFinished(async () => {
    await close();
    // A test that expects one takes it out.
    if (fatal[0]) throw fatal[0];
  });
  const ports = hub.ports.numbers;
  return {
    ...hub,
    ports,
    adminKey,
    logged,
    fatal,
    close,
    socketCount: () => hub.ports.socketCount,
    url: `http://127.0.0.1:${ports.http}`,
    wsUrl: `ws://127.0.0.1:${ports.http}/ws`,
    mqttUrl: `mqtt://127.0.0.1:${ports.mqtt}`,
    /** Makes an actor. `scope` is a slug, made if need be. */
    actor({ scope, ...settings }: Partial<ActorSettings> & { scope?: string } = {}) {
      const { scopes, actors } = hub.access;
      const known = scopes.list().find(({ slug }) => slug === scope);
      const accessScopeId = scope && (known ?? scopes.create({ name: scope, slug: scope })).accessScopeId;
      const { actor, accessToken } = actors.create({ name: "test", accessScopeId, ...settings });
      return { id: actor.actorTokenId, token: accessToken };
    },
    /** Stops it, and starts another on the same folder and ports. For kill -9, use startHubProcess. */
    async restart(changes: ConfigInput = {}) {
      await close();
      const same = {
        mqtt: { ...given.mqtt, ...changes.mqtt, port: ports.mqtt },
        http: { ...given.http, port: ports.http },
      };
      return startTestHub({ ...options, dataDir, config: { ...given, ...changes, ...same } });
    },
  };
}
