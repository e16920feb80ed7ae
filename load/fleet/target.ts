import { unescape as decode } from "node:querystring";
import { UserError } from "../../platform/errors.js";
import type { QoS } from "../../sdk/protocol/topics.js";
import type { Target } from "./link.js";

export interface TargetFlags {
  url?: string;
  protocol?: Target["protocol"];
  mqttVersion: "3.1.1" | "5";
  username?: string;
  password?: string;
  token?: string;
  qos: QoS;
}

const FORMS = "mqtt://HOST:1883, mqtts://HOST:8883, ws://HOST:8080/mqtt, or ws://HOST:8080/ws for NoLag's protocol";

/** There is no default, and no variable is read for it: a load test hits only what its command line names. */
export function targetOf(flags: TargetFlags): Target {
  if (!flags.url) throw new UserError(`Name the broker to be tested with --url: ${FORMS}.`);
  const url = URL.canParse(flags.url) ? new URL(flags.url) : undefined;
  if (!url?.hostname || !/^(mqtt|ws)s?:$/.test(url.protocol)) {
    throw new UserError(`--url is not a broker's address. Write ${FORMS}.`);
  }
  const webSocket = url.protocol.startsWith("ws");
  const protocol = flags.protocol ?? (webSocket && url.pathname === "/ws" ? "nolag" : "mqtt");
  if (protocol === "nolag" && !webSocket) throw new UserError("NoLag's protocol needs a --url like ws://HOST:8080/ws.");
  const username = flags.username ?? (decode(url.username) || undefined);
  const password = flags.password ?? (decode(url.password) || flags.token);
  // The address is printed, and goes into reports.
  url.username = url.password = url.hash = "";
  return { url, protocol, mqttVersion: flags.mqttVersion === "5" ? 5 : 4, username, password, qos: flags.qos };
}
