import fc from "fast-check";
import { connectFrames } from "../support/websocket.js";
import { step } from "./tenant.js";

// Ids and times are the same for all, so that one tenant's point could pass for a repeat of another's.
const NOW = Date.now();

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
];
