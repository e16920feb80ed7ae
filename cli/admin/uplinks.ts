import { Transport } from "../../sdk/api/transport.js";
import type { UplinkStatus } from "../../sdk/protocol/uplinks.js";
import { findHub, type HubFlags } from "./hub.js";

export function listUplinks(flags: HubFlags): Promise<UplinkStatus[]> {
  return transportFor(flags).json("GET", ["uplinks"]);
}

export function actOnUplink(flags: HubFlags, name: string, action: "retry" | "discard"): Promise<{ count: number }> {
  return transportFor(flags).json("POST", ["uplinks", name, action]);
}

export function ageOf(time: number): string {
  const seconds = Math.max(0, (Date.now() - time) / 1000);
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

function transportFor(flags: HubFlags): Transport {
  const { url, token } = findHub(flags);
  return new Transport(token, { baseUrl: url });
}
