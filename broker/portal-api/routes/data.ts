import { networkInterfaces } from "node:os";
import { z } from "zod";
import { version } from "../../../platform/package.js";
import type { Arrival, HubAddress, Overview } from "../../../sdk/protocol/portal.js";
import { topicFault } from "../../../sdk/protocol/topics.js";
import { Principal } from "../../access/principal.js";
import { ApiError, type Routes } from "../../api/feature.js";
import { Message } from "../../core/message.js";
import { DEFAULT_SCOPE } from "../../core/names.js";
import { Refusal } from "../../core/refusal.js";
import type { Hub } from "../../feature.js";
import type { Parts } from "../parts.js";
import { inScope, knownScope } from "./scope.js";

const searched = inScope.extend({ search: z.string().max(200).default("") });
const publication = z.strictObject({
  topic: z.string(),
  payload: z.string(),
  qos: z.literal([0, 1, 2]),
  retain: z.boolean(),
});

/** What the pages show beyond REST. All of it needs the cookie or the admin key. */
export function addDataRoutes(app: Routes, { hub, dash, devices, arrivals, topics, vitals }: Parts): void {
  const { access, core } = hub;

  app.get(
    "/portal/overview",
    { schema: { querystring: inScope } },
    ({ query }): Overview => ({
      version,
      now: Date.now(),
      scopes: [
        { slug: DEFAULT_SCOPE, name: "Default" },
        ...access.scopes.list().map(({ slug, name }) => ({ slug, name })),
      ],
      nodeRedPort: hub.nodeRed() ?? null,
      warnings: [...hub.warnings.values()],
      firingAlerts: dash.alerts.list(knownScope(hub, query)).filter(({ state }) => state === "firing").length,
    }),
  );

  app.get("/portal/health", () => vitals.report());
  app.get("/portal/address", () => addressOf(hub));

  app.get("/portal/devices", { schema: { querystring: searched } }, ({ query }) =>
    devices.list(knownScope(hub, query), query.search),
  );

  const params = z.object({ actorId: z.string() });
  app.get("/portal/devices/:actorId/arrival", { schema: { params } }, ({ params: { actorId } }): Arrival => {
    const since = Date.parse(access.actors.get(actorId).updatedAt);
    return {
      first: arrivals.firstMessage(actorId),
      connected: core.sessions.of(actorId).some(({ connection }) => connection),
      // A device with a mistyped token is nobody's, so strangers are shown too.
      problems: devices.problems(
        (each) => each.lastAt >= since && each.door !== "http" && (each.actorId ?? actorId) === actorId,
      ),
    };
  });

  const changes = searched.extend({ cursor: z.string().max(100).optional() });
  app.get("/portal/topics", { schema: { querystring: changes } }, ({ query }) =>
    topics.changes(knownScope(hub, query), query.search, query.cursor),
  );

  app.get("/portal/topic", { schema: { querystring: searched.extend({ topic: z.string() }) } }, ({ query }) =>
    topics.detail(knownScope(hub, query), query.search, query.topic),
  );

  app.post(
    "/portal/publish",
    { schema: { querystring: inScope, body: publication } },
    async ({ query, body }, reply) => {
      await publish(hub, knownScope(hub, query), body);
      return reply.code(204).send();
    },
  );
}

/** As the admin would over MQTT, but into any scope. */
async function publish({ core }: Hub, scope: string, given: z.infer<typeof publication>): Promise<void> {
  const fault = topicFault(given.topic);
  if (fault) throw new ApiError(400, `That topic cannot be published to: ${fault}.`);
  const principal = new Principal("admin", scope, false, { name: "admin", actorType: "user" });
  const payload = Buffer.from(given.payload);
  const ticket = core.publish(
    { principal },
    new Message({ ...given, scope, payload, from: principal.id, filtering: "implied" }),
  );
  if (ticket instanceof Refusal) throw ApiError.from(ticket);
  if (given.qos > 0) await core.gate.stored(ticket);
}

function addressOf({ config, ports }: Hub): HubAddress {
  const real = Object.entries(networkInterfaces()).filter(([name]) => !/^(docker|br-|veth|virbr)/.test(name));
  const all = real.flatMap(([, each]) => each ?? []).filter(({ family, internal }) => family === "IPv4" && !internal);
  const everywhere = [undefined, "0.0.0.0", "::"].includes(config.host);
  const addresses = all.map(({ address }) => address).filter((address) => everywhere || address === config.host);
  return { addresses, mqttPort: ports.numbers.mqtt };
}
