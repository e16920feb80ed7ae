import fc from "fast-check";
import { step } from "./tenant.js";

const place = fc.record({ client: fc.constantFrom(0, 1), roomId: fc.constantFrom(undefined, "room", "beta/room") });

export const presenceSteps = [
  step("be present", place, async (tenant, { client, roomId }) =>
    tenant.web[client].send({ type: "presence", roomId, data: { name: tenant.mark() } }),
  ),
  step("ask who is present", place, async ({ web }, { client, roomId }) =>
    web[client].send({ type: "getPresence", roomId }, { type: "lobbySubscribe", lobbyId: "online" }),
  ),
];
