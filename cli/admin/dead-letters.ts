import { type Command, Option } from "commander";
import { UserError } from "../../platform/errors.js";
import type { NoLagApi } from "../../sdk/api/api.js";
import type { DeadLetter, DeadLetterFilter } from "../../sdk/protocol/rest.js";
import { addCall, withExamples } from "./hub.js";
import { print, printRecord, printTable } from "./output.js";
import { findApp, positive } from "./values.js";

interface Flags {
  app?: string;
  scope?: string;
  status?: DeadLetter["status"];
  limit?: number;
  page?: number;
  all?: boolean;
}

const statusOption = (): Option =>
  new Option("--status <status>", "only these").choices(["pending", "retrying", "resolved"]);

export function defineDeadLetters(command: Command): void {
  const example = "nolag app dlq list --app chat --status pending";
  withExamples(command, example, "nolag app dlq retry --app chat");

  const listing = { summary: "List dead letters, newest first", example };
  const list = addCall<Flags>(command, "list", listing, async (api, _args, flags) => {
    const { limit, page } = flags;
    const { data, total } = await api.webhookDlq.list({ ...(await filterOf(api, flags)), limit, page });
    printTable(flags, data, "No dead letters.", columns);
    if (total > data.length) console.error(`That is ${data.length} of ${total}. See others with --page.`);
  });
  withOwner(list)
    .addOption(statusOption())
    .option("--limit <count>", "how many a page (default 100)", positive)
    .option("--page <number>", "which page (default 1)", positive);

  const showing = { summary: "Show a dead letter, with its body", example: "nolag app dlq get ID" };
  addCall(command, "get <id>", showing, async (api, [id = ""], flags) =>
    printRecord(flags, await api.webhookDlq.get(id)),
  );

  const retrying = { summary: "Send one again, or all that are pending", example: "nolag app dlq retry --app chat" };
  const retry = addCall<Flags>(command, "retry [id]", retrying, async (api, [id], flags) => {
    if (id !== undefined) return print(flags, await api.webhookDlq.retry(id), "It is being sent again.");
    const counts = await api.webhookDlq.retryAll(await filterOf(api, flags));
    const skipped = counts.skipped > 0 ? ` Skipped ${counts.skipped}: retry one by its id to see why.` : "";
    print(flags, counts, `Sending ${counts.retried} again.${skipped}`);
  });
  withOwner(retry);

  const purging = { summary: "Delete one, or all that match", example: "nolag app dlq purge --status resolved" };
  const purge = addCall<Flags>(command, "purge [id]", purging, async (api, [id], flags) => {
    if ([id, flags.app, flags.scope, flags.status, flags.all].every((given) => given === undefined)) {
      throw new UserError("Say which to delete: an id, --app, --scope, --status or --all.");
    }
    if (id !== undefined) await api.webhookDlq.delete(id);
    const { deleted } = id === undefined ? await api.webhookDlq.purge(await filterOf(api, flags)) : { deleted: 1 };
    print(flags, { deleted }, `Deleted ${deleted}.`);
  });
  withOwner(purge).addOption(statusOption()).option("--all", "every dead letter");
}

function withOwner(command: Command): Command {
  return command.option("--app <slug>", "only this app's").option("--scope <slug>", "only this scope's");
}

async function filterOf(api: NoLagApi, { app, scope, status }: Flags): Promise<DeadLetterFilter> {
  return { appId: app === undefined ? undefined : (await findApp(api, app)).appId, scope, status };
}

function columns({ id, status, type, topic, updatedAt, errorMessage }: DeadLetter): object {
  return { id, status, type, topic, time: updatedAt, error: errorMessage };
}
