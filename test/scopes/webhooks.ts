import fc from "fast-check";
import { expect } from "vitest";
import { startEndpoint } from "../support/endpoint.js";
import { restOf } from "../support/rest.js";
import { connectFrames } from "../support/websocket.js";
import { step, type Tenant } from "./tenant.js";

const backends = new WeakMap<Tenant["hub"], Awaited<ReturnType<typeof startEndpoint>>>();

/** One backend for all tenants, which files what it is told under `scope`, as a real one would. */
async function backendOf({ hub }: Tenant) {
  if (backends.has(hub)) return backends.get(hub);
  const backend = await startEndpoint(({ url, body }) => {
    if (url === "/trigger") return body.topicName === "refused" ? 400 : 200;
    return backend.calls.filter((call) => call.body.scope === body.scope).map((call) => call.body);
  });
  const [triggerWebhook, hydrationWebhook] = ["trigger", "hydration"].map((kind) => ({
    url: `${backend.url}/${kind}`,
  }));
  await restOf(hub)("POST", "/v1/apps", { name: "hooked", triggerWebhook, hydrationWebhook });
  backends.set(hub, backend);
  return backend;
}

const doors = [
  (tenant, topic, mark) => tenant.web[0].publish(topic, mark),
  (tenant, topic, mark) => tenant.mqtt[0].publish(topic, mark),
  (tenant, topic, mark) => restOf(tenant.hub, tenant.token)("POST", `/v1/topics/${topic}`, mark),
];

async function trigger(tenant: Tenant, door: number, topic: string) {
  const backend = await backendOf(tenant);
  const [before, mark] = [backend.calls.length, tenant.mark()];
  await doors[door](tenant, topic, mark);
  await backend.received(before + 1);
  return mark;
}

export const webhookSteps = [
  step("trigger a webhook and be hydrated", fc.nat(2), async (tenant, door) => {
    await trigger(tenant, door, "hooked/room/data");
    const viewer = await connectFrames(tenant.hub, tenant.token);
    await viewer.subscribe("hooked/room/data");
    const hydration = await viewer.next("hydration");
    await viewer.close();
    return hydration;
  }),
  step("leave a dead letter", fc.nat(2), async (tenant, door) => {
    const mark = await trigger(tenant, door, "hooked/room/refused");
    const list = async () =>
      (await restOf(tenant.hub)("GET", `/v1/webhook-dlq?scope=${tenant.scope ?? "default"}`)).body;
    await expect.poll(async () => (await list()).data[0]?.requestBody.data).toBe(mark);
    return list();
  }),
];
