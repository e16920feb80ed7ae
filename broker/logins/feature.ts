import { apiFeature } from "../api/feature.js";
import type { Feature } from "../feature.js";
import { Logins, loginMigrations } from "./logins.js";

/** Lets devices that come from Mosquitto keep their user names and passwords. */
export const loginsFeature: Feature<void> = {
  name: "logins",
  identity: loginMigrations,
  async start({ identity, access, use }) {
    const logins = new Logins(identity, access);
    access.checkPassword = (username, password) => logins.check(username, password);
    // Rotating is how a leaked credential is withdrawn, so it must withdraw this one too.
    access.on("rotated", ({ id }) => logins.forget(id));
    access.on("revoked", ({ id }) => {
      if (!access.actors.principal(id)) logins.forget(id);
    });
    (await use(apiFeature)).routes(async (rest) => (await import("./routes.js")).addLoginRoutes(rest, logins));
  },
};
