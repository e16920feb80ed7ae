import type { Backlog } from "../delivery/backlog.js";
import type { Driver } from "../driver.js";

/** Shows on the panel what the spool could not keep. While all is well it shows nothing. */
export function spoolHealth(backlog: Backlog): Driver {
  const channel = { name: "dropped", label: "Readings dropped by the agent" };
  let troubled = false;
  const read = () => {
    troubled ||= backlog.dropped > 0 || backlog.fault !== undefined;
    if (!troubled) return [];
    return [backlog.fault ? { ...channel, fault: backlog.fault } : { ...channel, value: backlog.dropped }];
  };
  return { name: "agent", fixed: true, find: () => [{ id: "agent", channels: [channel], read }] };
}
