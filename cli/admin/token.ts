import type { Command } from "commander";
import { type HubFlags, variable, withHubOptions } from "./hub.js";

export function withTokenOptions(command: Command): Command {
  return withHubOptions(command.option("--token <token>", "act as this actor, not as the admin (NOLAG_TOKEN)"));
}

/** Only `pub` and `sub` read NOLAG_TOKEN: an actor's token would fail every other call. */
export function withToken<Flags extends HubFlags>(flags: Flags): Flags {
  return { ...flags, token: flags.token ?? (flags.key === undefined ? variable("NOLAG_TOKEN") : undefined) };
}
