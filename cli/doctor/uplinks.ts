import { messageOf } from "../../platform/errors.js";
import type { UplinkStatus } from "../../sdk/protocol/uplinks.js";
import { printable } from "../admin/output.js";
import { ageOf, listUplinks } from "../admin/uplinks.js";
import { isHubRunning } from "../hub/presence.js";
import { type Finding, fault, ok, type Patient, skipped, warning } from "./check.js";

export async function checkUplinks({ dataDir, config }: Patient): Promise<Finding[]> {
  const configured = config.uplinks.length > 0;
  if (!isHubRunning(dataDir)) return configured ? [skipped("Their state is known only while the hub runs.")] : [];
  try {
    return (await listUplinks({ data: dataDir })).map(judge);
  } catch (error) {
    return configured ? [skipped(`The hub could not be asked. ${messageOf(error)}`)] : [];
  }
}

function judge({ name, state, backlog, oldestAt, refused, dropped, deniedIn, lastError }: UplinkStatus): Finding {
  const facts = [
    `${name} is ${state}, with a backlog of ${backlog}${oldestAt ? ` (the oldest is ${ageOf(oldestAt)} old)` : ""}.`,
    refused > 0 && `Refused and kept: ${refused}.`,
    dropped > 0 && `Dropped at the queue's limits: ${dropped}.`,
    lastError && `Last error, ${ageOf(lastError.at)} ago: ${printable(lastError.message)}`,
  ];
  const message = facts.filter(Boolean).join(" ");
  if (state === "stopped") return fault(message, "Nothing is queued for it until that is put right.");
  if (state === "retired") {
    return warning(message, `Put it back in the configuration, or run: nolag uplink discard ${name}`);
  }
  if (state !== "connected") return warning(message, "It keeps trying, and messages wait on disk meanwhile.");
  if (deniedIn.length > 0) return warning(message, `Let it read ${deniedIn.join(", ")} there, and restart this hub.`);
  return refused > 0 ? warning(message, `Remove the cause, and run: nolag uplink retry ${name}`) : ok(message);
}
