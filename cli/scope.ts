import type { Command } from "commander";
import { addCall, withExamples, withHubOptions } from "./admin/hub.js";
import { print, printRecord, printTable } from "./admin/output.js";
import { findScope, nameFrom } from "./admin/values.js";

const NONE = "Only the scope default exists. Make another with: nolag scope create NAME";

export function define(command: Command): void {
  const example = 'nolag scope create "Flat 2"';
  withExamples(withHubOptions(command), example, "nolag actor create meter --scope flat-2");

  const creating = { summary: "Make a scope, for one tenant", example };
  addCall<{ name?: string; slug?: string }>(command, "create [name]", creating, async (api, [name], flags) =>
    printRecord(flags, await api.scopes.create({ name: nameFrom(name, flags.name, "scope"), slug: flags.slug })),
  )
    .option("--name <name>", "its name")
    .option("--slug <slug>", "its name in topics and webhooks, for good; made from the name by default");

  addCall(command, "list", { summary: "List the scopes", example: "nolag scope list" }, async (api, _args, flags) =>
    printTable(flags, await api.scopes.list(), NONE, ({ slug, name, accessScopeId: id }) => ({ slug, name, id })),
  );

  const showing = { summary: "Show a scope, by its slug or id", example: "nolag scope get flat-2" };
  addCall(command, "get <scope>", showing, async (api, [scope], flags) =>
    printRecord(flags, await findScope(api, scope)),
  );

  const renaming = { summary: "Rename a scope", example: 'nolag scope update flat-2 --name "Top flat"' };
  addCall<{ name: string }>(command, "update <scope>", renaming, async (api, [scope], flags) => {
    const { accessScopeId } = await findScope(api, scope);
    printRecord(flags, await api.scopes.update(accessScopeId, { name: flags.name }));
  }).requiredOption("--name <name>", "its new name");

  const deleting = {
    summary: "Delete a scope that has no actors, with all its data",
    example: "nolag scope delete flat-2",
  };
  addCall(command, "delete <scope>", deleting, async (api, [scope], flags) => {
    const { accessScopeId, slug } = await findScope(api, scope);
    await api.scopes.delete(accessScopeId);
    print(flags, { success: true }, `Deleted the scope ${slug}.`);
  });
}
