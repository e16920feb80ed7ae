import { closeInTime } from "../runtime/deploys.js";
import type { Register } from "../runtime/node.js";
import { asError } from "../runtime/red.js";
import { FieldReader } from "../runtime/values.js";
import { addressOf } from "./address.js";
import { Connection, connections } from "./connection.js";
import { deployed, serveNames } from "./names.js";
import { connectionSpec } from "./spec.js";

export const connectionNode: Register = (red) => {
  serveNames(red);
  red.nodes.registerType(
    connectionSpec.type,
    function (saved) {
      red.nodes.createNode(this, saved);
      try {
        const { settings } = new FieldReader(red, this, connectionSpec.fields, saved);
        const address = addressOf(settings, this.credentials?.token);
        const connection = new Connection(this, address);
        deployed.set(this, { url: saved.url, address });
        connections.set(this, connection);
        this.on("close", (done) => closeInTime(connection.close(), done));
      } catch (error) {
        // Its users report it, where a status shows and a Catch node hears.
        connections.set(this, asError(error));
      }
    },
    {
      credentials: { token: { type: "password" } },
      settings: { nolagConnectionHasLocalHub: { value: !!process.env.NOLAG_TOKEN, exportable: true } },
    },
  );
};
