import { type Command, Option } from "commander";
import { UserError } from "../platform/errors.js";
import type { NoLagApi } from "../sdk/api/api.js";
import type { Actor, ActorUpdate, ActorWithToken, TopicPermission } from "../sdk/protocol/rest.js";
import { addCall, type HubFlags, withExamples, withHubOptions } from "./admin/hub.js";
import { print, printable, printRecord, printTable } from "./admin/output.js";
import { commaList, findScope, jsonObject, nameFrom, pick, positive, repeated, requireChange } from "./admin/values.js";

interface Flags extends Partial<Record<TopicPermission["access"], string[]>> {
  name?: string;
  type?: Actor["actorType"];
  description?: string;
  externalId?: string;
  metadata?: Record<string, unknown>;
  scope?: string;
  allScopes?: boolean;
  unrestricted?: boolean;
  rateLimit?: number | false;
  grants?: Actor["grants"];
  active?: boolean;
  accessToken?: string;
}

const ACCESS = ["publish", "subscribe", "pubSub", "deny"] as const;
const CHOSEN_TOKEN = ["--access-token <token>", "a token of your own, of 12 characters or more"] as const;

export function define(command: Command): void {
  const example = "nolag actor create boiler --publish 'dash/boiler/#' --subscribe 'cmd/boiler/#'";
  withExamples(withHubOptions(command), example, "nolag actor rotate boiler");

  const creating = { summary: "Make an actor, and print its access token", example };
  withSettings(addCall(command, "create [name]", creating, create)).option(...CHOSEN_TOKEN);

  addCall(command, "list", { summary: "List the actors", example: "nolag actor list" }, list);

  const showing = { summary: "Show an actor, by its name or id", example: "nolag actor get boiler" };
  addCall(command, "get <actor>", showing, async (api, [actor], flags) => printRecord(flags, await find(api, actor)));

  const changing = {
    summary: "Change an actor, also while it is connected",
    example: "nolag actor update boiler --rate-limit 10",
  };
  withSettings(addCall(command, "update <actor>", changing, update))
    .addOption(new Option("--unrestricted", "remove its permissions, which allows all topics").conflicts([...ACCESS]))
    .option("--no-all-scopes", "see its own scope only")
    .option("--no-rate-limit", "remove its rate limit")
    .option("--active", "let it in again")
    .option("--no-active", "close its connections and keep it out");

  const rotating = { summary: "Replace an actor's token; its queues stay", example: "nolag actor rotate boiler" };
  addCall<Flags>(command, "rotate <actor>", rotating, async (api, [actor], flags) => {
    const { actorTokenId } = await find(api, actor);
    printToken(flags, await api.actors.rotate(actorTokenId, { accessToken: flags.accessToken }));
  }).option(...CHOSEN_TOKEN);

  const deleting = { summary: "Delete an actor, and end its sessions", example: "nolag actor delete boiler" };
  addCall(command, "delete <actor>", deleting, async (api, [actor], flags) => {
    const { actorTokenId, name } = await find(api, actor);
    await api.actors.delete(actorTokenId);
    print(flags, { success: true }, `Deleted the actor "${printable(name)}".`);
  });
}

function withSettings(command: Command): Command {
  return command
    .option("--name <name>", "its name")
    .addOption(new Option("--type <type>", "device by default").choices(["device", "user", "server"]))
    .option("--description <text>", "a note for people")
    .option("--external-id <id>", "your own id for it, or the common name of its client certificate")
    .option("--metadata <json>", "a JSON object of your own", jsonObject)
    .option("--scope <slug>", "its tenant")
    .option("--all-scopes", "see every scope, as the second level of each topic")
    .option("--publish <topic>", "may publish there; these four repeat, and together replace all its rules", repeated)
    .option("--subscribe <topic>", "may subscribe there", repeated)
    .option("--pub-sub <topic>", "may do both", repeated)
    .option("--deny <topic>", "may do neither, whatever else allows it", repeated)
    .option("--rate-limit <messages>", "the most that it may publish a second", positive)
    .option("--grants <list>", 'any of approve,invoke; "" for none', commaList);
}

async function find(api: NoLagApi, wanted: string | undefined): Promise<Actor> {
  return pick("actor", await api.actors.list(), ({ actorTokenId }) => actorTokenId, wanted);
}

async function create(api: NoLagApi, [argument]: string[], flags: Flags & HubFlags): Promise<void> {
  const name = nameFrom(argument, flags.name, "actor");
  printToken(
    flags,
    await api.actors.create({ ...(await settingsOf(api, flags)), name, accessToken: flags.accessToken }),
  );
}

async function update(api: NoLagApi, [actor]: string[], flags: Flags & HubFlags): Promise<void> {
  const { actorTokenId } = await find(api, actor);
  printRecord(flags, await api.actors.update(actorTokenId, requireChange(await settingsOf(api, flags))));
}

async function list(api: NoLagApi, _args: string[], flags: HubFlags): Promise<void> {
  const slugs = new Map((await api.scopes.list()).map(({ accessScopeId, slug }) => [accessScopeId, slug]));
  printTable(flags, await api.actors.list(), "No actors yet. Make one with: nolag actor create NAME", (actor) => ({
    name: actor.name,
    type: actor.actorType,
    scope: actor.allScopes ? "(all)" : (slugs.get(actor.accessScopeId ?? "") ?? "default"),
    active: actor.isActive ? "yes" : "no",
    "last connected": actor.lastConnectedAt,
    id: actor.actorTokenId,
  }));
}

async function settingsOf(api: NoLagApi, flags: Flags): Promise<ActorUpdate> {
  const { name, description, externalId, metadata, allScopes, grants, rateLimit, scope } = flags;
  const rules = ACCESS.flatMap((access) => (flags[access] ?? []).map((topic) => ({ topic, access })));
  if (flags.deny && rules.length === flags.deny.length) {
    throw new UserError("--deny alone would allow nothing at all. Add --pub-sub '#' to allow the other topics.");
  }
  const settings: ActorUpdate = { name, description, externalId, metadata, allScopes, grants };
  if (rules.length > 0 || flags.unrestricted) settings.permissions = flags.unrestricted ? null : rules;
  if (scope !== undefined)
    settings.accessScopeId = scope === "default" ? null : (await findScope(api, scope)).accessScopeId;
  return {
    ...settings,
    actorType: flags.type,
    isActive: flags.active,
    rateLimit: rateLimit === false ? null : rateLimit,
  };
}

function printToken(flags: HubFlags, actor: ActorWithToken): void {
  const { name, actorTokenId, accessToken } = actor;
  printRecord(flags, flags.json ? actor : { name, actorTokenId, accessToken });
  if (!flags.json)
    console.log("\nThe token is shown only this once. Over MQTT it is the password, with any user name.");
}
