import type { ToolResultEnvelope } from "../../../sdk/protocol/envelopes.js";
import { type Json, jsonWith } from "../json.js";
import { limitReached, quote, Refusal } from "../refusal.js";
import { json, parse, type Request } from "../requests.js";
import { askerOf, type Caller, type Departure, HUB, type Member } from "../room/member.js";
import type { Room } from "../room/room.js";
import { deadlineOf } from "../room/timeout.js";
import type { Shelf, Stored } from "../state/records.js";

const TIMEOUT = { usualMs: 30_000, longestSeconds: 86_400 };

type Call = Stored<"call">;

/** The tool calls that are under way in a room. Each goes to one provider and is never given to another. */
export class Calls {
  readonly open: Shelf<"call">;
  /** The hub has just restarted, and providers may be on their way back. */
  #graceUntil = 0;
  /** The last call that each provider was given, so that equally busy ones take turns. */
  readonly #turns = new WeakMap<Member, number>();

  constructor(private readonly room: Room) {
    this.open = room.shelf(
      "call",
      (data) => data.id,
      (call) => this.#fail(call, "timeout", `The tool ${quote(call.data.name)} did not answer in time.`),
    );
  }

  resume(): void {
    if (this.room.registry.owned.size > 0 || this.open.size > 0) this.#allowGrace();
  }

  /** Returns the call's id. */
  invoke(caller: Caller, { callId: id = this.room.newId(), name, params = {}, timeout }: Request<"invoke">): string {
    const { room } = this;
    if (!caller.grants.includes("invoke")) {
      throw new Refusal("not_authorized", 'Calling a tool needs the "invoke" grant. Add it to this actor\'s grants.');
    }
    const same = this.open.get(id)?.data;
    if (same?.actorId === caller.actorId) return id;
    if (same) throw new Refusal("name_taken", `Another actor's call has the id ${quote(id)}. Choose another.`);
    if (caller.member?.instance) caller.member.mustReceive("_tools/result");
    const tool = room.registry.owned.get(name);
    const provider = this.#leastBusy(name);
    const expected = tool?.inherited && room.host.clock.monotonic() < this.#graceUntil;
    if (!tool || (!provider && !expected)) throw new Refusal("unknown_tool", this.#unknown(name));
    const text = parse(json, params);
    room.registry.check(tool, params);
    if (this.open.size >= room.limits.calls) {
      throw limitReached(`${this.open.size} calls are under way in ${room.prefix}`, "calls", "Await some");
    }
    const createdAt = room.now();
    const expiresAt = deadlineOf(createdAt, timeout ?? TIMEOUT.usualMs, TIMEOUT.longestSeconds, "the hub");
    const asker = askerOf(caller, { wait: true });
    const call = this.open.add(room.admit({ id, name, params: text, createdAt, expiresAt, ...asker }));
    room.events.emit("tool:invoked", caller.agentId, { callId: id, name, provider: provider?.agentId });
    if (provider) this.#hand(call, provider);
    return id;
  }

  result(caller: Caller, { callId, result, error }: Request<"toolResult">): void {
    const call = this.open.get(callId);
    if (!call) throw new Refusal("already_ended", `No call with the id ${quote(callId)} awaits an answer.`);
    const { holder, name } = call.data;
    if (holder?.actorId !== caller.actorId) {
      throw new Refusal("not_holder", `Only the provider of ${quote(name)} can answer a call to it.`);
    }
    this.room.admitAnswer(result);
    const failure = error === undefined ? undefined : ({ code: "tool_failed", message: error.slice(0, 2000) } as const);
    this.#end(call, holder.agentId, failure, failure ? undefined : result);
  }

  /** Gives a provider the calls that waited for it. An instance also gets its own again: it knows which it has seen. */
  providerCame(member: Member, name: string): void {
    for (const call of this.open.values()) {
      const { holder } = call.data;
      if (call.data.name === name && (!holder || (member.instance && holder.key === member.key)))
        this.#hand(call, member);
    }
  }

  /** Tells a returning instance which of its calls ended while it was away. */
  reconcile(member: Member, running: string[] = []): void {
    for (const id of running) if (!this.open.get(id)) member.send("_tools/invoke", { type: "callClosed", id });
  }

  drop(member: Member, how: Departure): void {
    const held = [...this.open.values()].filter((call) => call.data.holder?.key === member.key);
    if (how === "moved" && held.length > 0) this.#allowGrace();
    else for (const call of held) this.#failGone(call);
  }

  #allowGrace(): void {
    const { room } = this;
    const ms = room.limits.graceSeconds * 1000;
    this.#graceUntil = room.host.clock.monotonic() + ms;
    room.deadlines.after(ms, () => {
      this.#graceUntil = 0;
      for (const call of [...this.open.values()]) {
        const { holder, name } = call.data;
        if (!holder) this.#fail(call, "unknown_tool", this.#unknown(name));
        else if (!room.roster.get(holder.key)) this.#failGone(call);
      }
    });
  }

  #leastBusy(name: string): Member | undefined {
    const providers = this.room.registry.providersOf(name).filter((member) => member.mayReceive("_tools/invoke", name));
    if (providers.length < 2) return providers[0];
    const busy = new Map<string | undefined, number>();
    for (const { data } of this.open.values()) busy.set(data.holder?.key, (busy.get(data.holder?.key) ?? 0) + 1);
    const order = (a: Member, b: Member) => (busy.get(a.key) ?? 0) - (busy.get(b.key) ?? 0) || turnOf(a) - turnOf(b);
    const turnOf = (member: Member) => this.#turns.get(member) ?? 0;
    return providers.sort(order)[0];
  }

  #hand(call: Call, member: Member): void {
    const { id: callId, name, agentId: caller, expiresAt, params } = call.data;
    call.data.holder ??= { key: member.key, agentId: member.agentId, actorId: member.actorId, since: this.room.now() };
    this.open.save(call);
    this.#turns.set(member, call.seq);
    member.send("_tools/invoke", jsonWith({ type: "call", callId, name, caller, expiresAt }, { params }), name);
  }

  #unknown(name: string): string {
    const online = this.room.registry.online();
    const others =
      online.length > 0 ? `These are online: ${online.slice(0, 20).join(", ")}.` : "No tool is online there.";
    return `Nobody offers the tool ${quote(name)} in ${this.room.prefix}. ${others}`;
  }

  #failGone(call: Call): void {
    const message = `The provider of ${quote(call.data.name)} went away during the call, which may or may not have run.`;
    this.#fail(call, "provider_gone", message);
  }

  #fail(call: Call, code: NonNullable<ToolResultEnvelope["error"]>["code"], message: string): void {
    this.#end(call, HUB, { code, message });
  }

  #end(call: Call, by: string, error: ToolResultEnvelope["error"], result?: Json): void {
    const { room } = this;
    const { id: callId, name, agentId: caller, holder, createdAt } = call.data;
    this.open.remove(call);
    const provider = holder && room.roster.get(holder.key);
    if (provider?.instance) provider.send("_tools/invoke", { type: "callClosed", id: callId });
    const facts = { callId, name, caller, code: error?.code, error: error?.message, latencyMs: room.now() - createdAt };
    room.events.emit(error ? "tool:failed" : "tool:completed", by, facts);
    const text = jsonWith({ type: "toolResult", callId, name, error }, { result });
    room.courier.send("_tools/result", callId, call.data, text);
  }
}
