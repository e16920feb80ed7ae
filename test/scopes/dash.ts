import fc from "fast-check";
import { restOf } from "../support/rest.js";
import { connectFrames } from "../support/websocket.js";
import { step, type Tenant } from "./tenant.js";

// Ids and times are the same for all, so that one tenant's point could pass for a repeat of another's.
const NOW = Date.now();

/** Calls REST as the admin, within the tenant's scope. */
async function ask({ hub, scope = "default" }: Tenant, method: string, path: string, body?: object) {
  return (await restOf(hub)(method, `/v1/${path}?scope=${scope}`, body)).body;
}

export const dashSteps = [
  step("send a point", fc.nat(3), (tenant, n) => {
    const point = { id: `p${n}`, streamId: "air", value: n, tags: { by: tenant.mark() }, timestamp: NOW - n };
    return tenant.web[0].publish("dash/panel/metrics", point);
  }),
  step("set a widget", fc.nat(3), (tenant, n) =>
    tenant.web[0].publish("dash/panel/widgets", { id: `w${n}`, widgetId: "note", type: "text", data: tenant.mark() }),
  ),
  step("replay the last hour", fc.constantFrom("dash/#", "dash/panel/metrics"), async ({ hub, token }, pattern) => {
    const viewer = await connectFrames(hub, token);
    await viewer.subscribe(pattern);
    await viewer.next("replayEnd");
    await viewer.close();
    return viewer.inbox;
  }),
  step("chart a maker's device", fc.constant(null), async (tenant) => {
    const config = { stat_t: "panel/air", name: tenant.mark(), dev: { ids: "panel" } };
    await tenant.mqtt[0].publish("homeassistant/sensor/found/config", JSON.stringify(config));
    await tenant.mqtt[0].publish("panel/air", "1");
    await tenant.mqtt[1].publish("influx/panel", `air,by=${tenant.mark()} t=1 ${NOW}000000\n${tenant.mark()}`);
    const paths = ["panels", "panels/panel/history", "unreadable"];
    return Promise.all(paths.map((path) => ask(tenant, "GET", path)));
  }),
  step("set off an alert", fc.nat(3), async (tenant, threshold) => {
    await ask(tenant, "POST", "alerts", {
      name: tenant.mark(),
      panelId: "panel",
      streamId: "air",
      kind: "above",
      threshold,
    });
    return [await ask(tenant, "GET", "alerts"), await ask(tenant, "GET", "alert-events")];
  }),
  step("rename or delete a panel", fc.boolean(), async (tenant, rename) => {
    await (rename
      ? ask(tenant, "PATCH", "panels/panel", { name: tenant.mark() })
      : ask(tenant, "DELETE", "panels/panel"));
    return ask(tenant, "GET", "panels/panel");
  }),
];
