import { choice, only } from "../spec/fields.js";
import { checked, optional, text } from "../spec/parsers.js";
import { describe, type Field } from "../spec/spec.js";

function plain<Value>(control: Field["control"], field: Omit<Field<Value>, "control" | "perMessage" | "value">) {
  return only("hub", ["other"], { ...field, control, value: "", perMessage: false as const });
}

export const connectionSpec = describe({
  type: "nolag-connection",
  family: "Connection",
  paletteLabel: "NoLag connection",
  icon: "plug",
  connection: "none",
  fields: {
    hub: choice(
      { local: "This hub", approver: "This hub, as approver", other: "Another hub" },
      {
        label: "Hub",
        icon: "server",
        help: "**This hub** is the one whose `nolag up` runs this Node-RED. **As approver** signs in to it as a second actor.",
      },
    ),
    url: plain("typed", {
      label: "Address",
      icon: "globe",
      types: ["str", "env"],
      placeholder: "ws://raspberrypi:8080/ws",
      help: "The hub's WebSocket address, or that of its portal.",
      parse: checked((url) =>
        /^\s*(ws|http)s?:\/\/[^/\s]/i.test(url) ? undefined : "write it as ws://raspberrypi:8080/ws",
      ),
    }),
    token: plain("password", {
      label: "Token",
      icon: "key",
      help: "An actor's access token, from `nolag actor create NAME`. It is a Node-RED credential, and is never exported.",
      parse: optional(text),
    }),
    ca: plain("textarea", {
      label: "Certificate",
      icon: "certificate",
      placeholder: "Only for wss:// with a private authority:\n-----BEGIN CERTIFICATE-----",
      help: "The PEM certificate to trust for `wss://`, if the system does not trust the hub's.",
      parse: optional(
        checked((pem) =>
          pem.includes("-----BEGIN CERTIFICATE-----") ? undefined : "paste the text of a .pem or .crt file",
        ),
      ),
    }),
  },
  label: (shown) => shown("url") || shown("hub"),
  summary: "A connection to a NoLag hub. All the nodes that choose it share one socket.",
  outputs: [],
  details: [
    "Under `nolag up` there is nothing to paste: **This hub** reads `NOLAG_URL` and `NOLAG_TOKEN` from Node-RED's environment, and **as approver** reads `NOLAG_APPROVER_TOKEN`. Those two tokens are refused for any other address. In any other Node-RED, choose **Another hub**, or set those variables yourself.",
    "No actor may approve its own request, so a flow that both asks and answers needs two connections.",
    "The socket opens with its first node, and comes back by itself. While the hub is away, up to 100,000 messages or 32 MiB wait in memory; a deploy or a restart then discards them, and logs each. A token that the hub refuses is not tried again until the next full deploy or restart.",
  ],
});
