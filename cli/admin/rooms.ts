import type { Command } from "commander";
import type { NoLagApi } from "../../sdk/api/api.js";
import type { Room } from "../../sdk/protocol/rest.js";
import { addCall, withExamples } from "./hub.js";
import { print, printRecord, printTable } from "./output.js";
import { commaList, findApp, jsonObject, pick, requireChange } from "./values.js";

/** What apps and rooms both have. */
export interface SharedFlags {
  name?: string;
  slug?: string;
  description?: string;
  topics?: string[];
  settings?: Record<string, unknown>;
}

const TOPICS = "topics allowed here beside those that the app lists";

export function withSharedSettings(command: Command, topics: string): Command {
  return command
    .option("--name <name>", "its name")
    .option("--slug <slug>", "its level in topics; made from the name by default")
    .option("--description <text>", "a note for people")
    .option("--topics <list>", topics, commaList)
    .option("--settings <json>", "its config, a JSON object", jsonObject);
}

export function sharedSettings({ name, slug, description, topics, settings }: SharedFlags) {
  return { name, slug, description, topics, config: settings };
}

export function defineRooms(command: Command): void {
  const example = "nolag app room create chat General";
  withExamples(command, example);

  const creating = { summary: "Describe a room; it works without that too", example };
  const create = addCall<SharedFlags>(
    command,
    "create <app> <name>",
    creating,
    async (api, [app, name = ""], flags) => {
      const { appId } = await findApp(api, app);
      printRecord(flags, await api.rooms.create(appId, { ...sharedSettings(flags), name }));
    },
  );
  withSharedSettings(create, TOPICS);

  const listing = { summary: "List the rooms that have been described", example: "nolag app room list chat" };
  addCall(command, "list <app>", listing, async (api, [app], flags) => {
    const rooms = await api.rooms.list((await findApp(api, app)).appId);
    printTable(flags, rooms, "No rooms are described. A room works without that.", columns);
  });

  const changing = { summary: "Change a room", example: "nolag app room update chat general --no-enabled" };
  type Flags = SharedFlags & { enabled?: boolean };
  const update = addCall<Flags>(command, "update <app> <room>", changing, async (api, args, flags) => {
    const { appId, roomId } = await findRoom(api, args);
    const changes = requireChange({ ...sharedSettings(flags), isEnabled: flags.enabled });
    printRecord(flags, await api.rooms.update(appId, roomId, changes));
  });
  withSharedSettings(update, TOPICS)
    .option("--enabled", "open it again")
    .option("--no-enabled", "refuse all publishing and subscribing there");

  const deleting = { summary: "Delete a room's settings", example: "nolag app room delete chat general" };
  addCall(command, "delete <app> <room>", deleting, async (api, args, flags) => {
    const { appId, roomId, slug } = await findRoom(api, args);
    await api.rooms.delete(appId, roomId);
    print(flags, { success: true }, `Deleted the room ${slug}.`);
  });
}

function columns({ slug, name, isEnabled, topics, roomId }: Room): object {
  return { slug, name, enabled: isEnabled ? "yes" : "no", topics: topics.join(",") || null, id: roomId };
}

async function findRoom(api: NoLagApi, [app, room]: string[]): Promise<Room> {
  return pick("app room", await api.rooms.list((await findApp(api, app)).appId), ({ roomId }) => roomId, room);
}
