import type { Command } from "commander";
import { type HubFlags, plainly, withExamples, withHubOptions } from "./admin/hub.js";
import { print, printable, printTable } from "./admin/output.js";
import { actOnUplink, ageOf, listUplinks } from "./admin/uplinks.js";

const NONE = "This hub has no uplinks. They are listed under uplinks in its configuration file.";
const ACTIONS = [
  ["retry", "Send again what the far side refused", "Queued again"],
  ["discard", "Delete what the far side refused, or all that waits for an uplink no longer configured", "Deleted"],
] as const;

export function define(command: Command): void {
  withExamples(withHubOptions(command), "nolag uplink list", "nolag uplink retry central");
  const add = (usage: string, summary: string, run: (name: string, flags: HubFlags) => Promise<void>): void => {
    const call = withHubOptions(command.command(usage)).description(summary);
    withExamples(call, `nolag uplink ${usage.replace("<name>", "central")}`);
    call.action(() => plainly(() => run(call.args[0] ?? "", call.optsWithGlobals())));
  };
  add("list", "List the uplinks, with their state and backlog", (_, flags) => list(flags));
  for (const [action, summary, done] of ACTIONS) {
    add(`${action} <name>`, summary, async (name, flags) => {
      const result = await actOnUplink(flags, name, action);
      print(flags, result, `${done}: ${result.count} message${result.count === 1 ? "" : "s"}.`);
    });
  }
}

async function list(flags: HubFlags): Promise<void> {
  const links = await listUplinks(flags);
  printTable(flags, links, NONE, ({ name, state, backlog, oldestAt, refused, dropped, lastError }) => {
    const error = lastError && `${ageOf(lastError.at)} ago: ${lastError.message}`;
    return { name, state, backlog, oldest: oldestAt && ageOf(oldestAt), refused, dropped, "last error": error };
  });
  for (const { name, refusals } of flags.json ? [] : links) {
    for (const { topic, reason, count } of refusals) {
      console.log(printable(`${name}: ${count} refused on ${topic}: ${reason}.`));
    }
  }
}
