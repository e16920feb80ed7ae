import { z } from "zod";
import { permissionsSchema } from "../../platform/config/permissions.js";
import type { Routes } from "../api/http/extensions.js";
import { PASSWORD_HASH } from "./hashes.js";
import type { Logins } from "./logins.js";

const schema = {
  summary: "Import a Mosquitto user as an actor, or update one that was imported",
  description: "It signs in over MQTT with its old user name and password, until its actor's token is rotated.",
  tags: ["actors"],
  body: z.strictObject({
    username: z.string().min(1).max(200),
    passwordHash: z.string().regex(PASSWORD_HASH, "must be a $6$ or $7$ hash, as mosquitto_passwd writes it"),
    permissions: permissionsSchema.optional().describe("Absent allows everything"),
  }),
  response: { 200: z.object({ username: z.string(), actorTokenId: z.string(), created: z.boolean() }) },
};

export function addLoginRoutes(rest: Routes, logins: Logins): void {
  rest.post("/logins", { schema }, ({ body }) => logins.put(body));
}
