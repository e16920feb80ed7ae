import fc from "fast-check";
import { restOf } from "../support/rest.js";
import { dropFrames } from "../support/websocket.js";
import { step } from "./tenant.js";

const client = fc.constantFrom(0, 1);
// Some have a scope's slug where an actor with allScopes would spell it.
const topic = fc.constantFrom("app/room/status", "app/room/data", "app/beta/room/data", "app/default/room/data");
const pattern = fc.oneof(topic, fc.constantFrom("#", "app/#", "app/+/+", "+/+/room/data", "app/room/data/+"));
const publishing = fc.record({ client, topic, qos: fc.constantFrom(0, 1, 2), retain: fc.boolean() });
const filter = fc.constantFrom(undefined, "f");
const subscribing = fc.record({ client, pattern, shared: fc.boolean(), filter });

export const messageSteps = [
  step("publish on WebSocket", fc.tuple(publishing, filter), (tenant, [{ client, topic, ...options }, filter]) =>
    tenant.web[client].publish(topic, tenant.mark(), { ...options, filter }),
  ),
  step("publish on MQTT", publishing, (tenant, { client, topic, ...options }) =>
    tenant.mqtt[client].publish(topic, tenant.mark(), options),
  ),
  step("publish over HTTP", publishing, (tenant, { topic, qos, retain }) =>
    restOf(tenant.hub, tenant.token)("POST", `/v1/topics/${topic}?qos=${qos}&retain=${retain}`, tenant.mark()),
  ),
  step("read retained over HTTP", topic, (tenant, topic) =>
    restOf(tenant.hub, tenant.token)("GET", `/v1/topics/${topic}`),
  ),
  step("subscribe on WebSocket", subscribing, (tenant, { client, pattern, shared, filter }) =>
    tenant.web[client].subscribe(pattern, {
      loadBalance: shared,
      loadBalanceGroup: "pool",
      filters: filter && [filter],
    }),
  ),
  step("subscribe on MQTT", subscribing, (tenant, { client, pattern, shared }) =>
    tenant.mqtt[client].subscribe(shared ? `$share/pool/${pattern}` : pattern, 1),
  ),
  step("leave a will", client, async (tenant, client) => {
    const { socket, closed } = tenant.mqtt[client];
    socket.end();
    await closed;
    await tenant.connectMqtt(client);
  }),
  step("miss a message", fc.tuple(client, topic, fc.boolean()), async (tenant, [client, topic, named]) => {
    const { sessionId } = tenant.web[client].welcome;
    await dropFrames(tenant.hub, tenant.web[client]);
    await tenant.web[1 - client].publish(topic, tenant.mark());
    await tenant.connectWeb(client, { reconnect: true, sessionId: named ? sessionId : undefined });
  }),
];
