import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import type { Command } from "commander";
import { messageOf, UserError } from "../platform/errors.js";
import type { QoS } from "../sdk/protocol/topics.js";
import { apiFor, type HubFlags, plainly, withExamples } from "./admin/hub.js";
import { withToken, withTokenOptions } from "./admin/token.js";
import { qosOption, repeated } from "./admin/values.js";

interface Flags extends HubFlags {
  qos: QoS;
  retain?: boolean;
  filter?: string[];
  file?: string;
}

export function define(command: Command): void {
  command
    .argument("<topic>")
    .argument("[message]", "text or JSON; if absent, the bytes of standard input")
    .addOption(qosOption())
    .option("-r, --retain", 'keep it for later subscribers; an empty message ("") removes what is kept')
    .option("--filter <value>", "its filter; repeat it for an AND group", repeated)
    .option("-f, --file <path>", "send this file's bytes")
    .action((topic: string, message: string | undefined, flags: Flags) =>
      plainly(() => publish(topic, message, withToken(flags))),
    );
  withExamples(withTokenOptions(command), `nolag pub home/hall/lamp '{"on":true}' --retain`);
}

async function publish(topic: string, message: string | undefined, flags: Flags): Promise<void> {
  const { qos, retain = false } = flags;
  const filter = flags.filter?.length === 1 ? flags.filter[0] : flags.filter;
  await apiFor(flags).topics.publish(topic, await payloadOf(message, flags), { qos, retain, filter });
  if (flags.json) console.log(JSON.stringify({ topic, qos, retain }));
}

async function payloadOf(message: string | undefined, { file }: Flags): Promise<string | Buffer> {
  if (message !== undefined && file !== undefined) throw new UserError("Give a message or --file, not both.");
  if (file !== undefined) {
    return readFile(file).catch((error: unknown) => {
      throw new UserError(`Cannot read ${file} (${messageOf(error)}). Check the path after --file.`);
    });
  }
  if (message !== undefined) return message;
  const piped = process.stdin.isTTY ? undefined : await buffer(process.stdin);
  // A command that failed before a pipe must not wipe a retained value.
  if (piped?.length) return piped;
  throw new UserError('No message was given. Put it after the topic, pipe it in, or write "" for an empty one.');
}
