import type { z } from "zod";
import type { ToolInfo } from "../../../sdk/protocol/envelopes.js";
import type { Json } from "../json.js";
import { limitReached, quote, Refusal } from "../refusal.js";
import { describeIssues, json, parse, type Request } from "../requests.js";
import { ADMIN, type Member } from "../room/member.js";
import type { Room } from "../room/room.js";
import type { Shelf, Stored } from "../state/records.js";
import { checkerOf } from "./parameters.js";

const LONGEST_PARAMETERS = 8192;

type Tool = Stored<"tool">;

/** A room's tools: who owns each name, what it takes, and which connections serve it now. */
export class Registry {
  readonly owned: Shelf<"tool">;
  readonly #providers = new Map<string, Set<Member>>();
  readonly #checkers = new WeakMap<Tool, z.ZodType>();

  constructor(private readonly room: Room) {
    this.owned = room.shelf("tool", (data) => data.name);
  }

  providersOf(name: string): Member[] {
    return [...(this.#providers.get(name) ?? [])];
  }

  /** Makes the name the actor's if it is free. Without `about`, any description that it has is kept. */
  claim(actorId: string, name: string, about?: Pick<Request<"register">, "description" | "parameters">): void {
    const { room } = this;
    const old = this.owned.get(name)?.data;
    if (old && old.actorId !== actorId) {
      throw new Refusal(
        "name_taken",
        `The tool ${quote(name)} belongs to another actor in ${room.prefix}. Choose another name, or have an administrator free it in the portal's Agents tab.`,
      );
    }
    if (!old && this.owned.size >= room.limits.tools) {
      throw limitReached(`${this.owned.size} tool names are owned in ${room.prefix}`, "tools", "Free some");
    }
    const description = about?.description ?? "";
    const parameters = about?.parameters && parse(json, about.parameters);
    if (old && (!about || (old.description === description && old.parameters === parameters))) return;
    if (parameters && parameters.length > LONGEST_PARAMETERS) {
      throw new Refusal("invalid_request", `parameters: must be at most ${LONGEST_PARAMETERS} characters of JSON.`);
    }
    const checker = checkerOf(about?.parameters);
    const tool = this.owned.add(
      room.admit({ name, actorId, since: old?.since ?? room.now(), description, parameters }),
    );
    this.#checkers.set(tool, checker);
    if (this.#providers.has(name)) this.#announce();
  }

  provide(member: Member, name: string): void {
    const providers = this.#providers.get(name) ?? new Set();
    if (providers.has(member)) return;
    this.#providers.set(name, providers.add(member));
    this.room.events.emit("tool:registered", member.agentId, { name });
    this.#announce();
    this.room.calls.providerCame(member, name);
  }

  withdraw(member: Member, names: string[]): void {
    const withdrawn = names.filter((name) => this.#providers.get(name)?.delete(member));
    for (const name of withdrawn) {
      if (this.#providers.get(name)?.size === 0) this.#providers.delete(name);
      this.room.events.emit("tool:unregistered", member.agentId, { name });
    }
    if (withdrawn.length > 0) this.#announce();
  }

  drop(member: Member): void {
    this.withdraw(member, [...this.#providers.keys()]);
  }

  free(name: string): void {
    const tool = this.owned.get(name);
    if (!tool) throw new Refusal("not_found", `Nobody owns the tool ${quote(name)} in ${this.room.prefix}.`);
    for (const member of this.providersOf(name)) this.withdraw(member, [name]);
    this.owned.remove(tool);
    this.room.events.emit("tool:freed", ADMIN.agentId, { name, actorId: tool.data.actorId });
  }

  check(tool: Tool, params: unknown): void {
    const { name, parameters } = tool.data;
    const checker = this.#checkers.get(tool) ?? checkerOf(parameters && JSON.parse(parameters));
    this.#checkers.set(tool, checker);
    const { error } = checker.safeParse(params);
    if (error)
      throw new Refusal("invalid_parameters", `Wrong parameters for ${quote(name)}: ${describeIssues(error)}.`);
  }

  describe({ data: { name, description, parameters } }: Tool): ToolInfo {
    const providers = this.providersOf(name).map((member) => member.agentId);
    return { name, description, parameters: parameters && JSON.parse(parameters), providers };
  }

  online(): string[] {
    return [...this.#providers.keys()].sort();
  }

  snapshot(): Json {
    const tools = this.online().flatMap((name) => this.owned.get(name) ?? []);
    return JSON.stringify({ type: "tools", tools: tools.map((tool) => this.describe(tool)) });
  }

  #announce(): void {
    const text = this.snapshot();
    this.room.roster.tellInstances("_tools/registry", text);
    this.room.broadcast("_tools/registry", () => text);
  }
}
