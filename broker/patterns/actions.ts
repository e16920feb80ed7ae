import type { z } from "zod";
import { quote, Refusal } from "./refusal.js";
import { name, parse, requests } from "./requests.js";
import { listen } from "./room/joining.js";
import type { Caller, Member } from "./room/member.js";
import type { Room } from "./room/room.js";

/** What a request comes to: the id of what it started, the version that it made, or nothing. */
export type Effect = string | number | undefined;

export type Head = z.output<typeof requests.leave>;

export interface Action {
  /** Doing it twice is harmless, so the hub need not remember that it was done. */
  repeatable: boolean;
  read(value: unknown): { head: Head; perform(room: Room, caller: Caller): Effect };
}

function action<Schema extends z.ZodType<Head>>(
  schema: Schema,
  perform: (room: Room, caller: Caller, request: z.output<Schema>) => unknown,
  { repeatable = false } = {},
): Action {
  return {
    repeatable,
    read(value) {
      const request = parse(schema, value);
      return { head: request, perform: (room, caller) => effectOf(perform(room, caller, request)) };
    },
  };
}

const effectOf = (value: unknown): Effect =>
  typeof value === "string" || typeof value === "number" ? value : undefined;
const repeatable = { repeatable: true };

/** What each topic below a room does, apart from joining and mail. */
const ACTIONS = new Map<string, Action>(
  Object.entries({
    "_handoff/dispatch": action(requests.dispatch, (room, caller, task) => room.handoff.dispatch(caller, task)),
    "_handoff/result": action(requests.result, (room, caller, result) => room.handoff.result(caller, result)),
    "_handoff/cancel": action(requests.cancel, (room, caller, request) => room.handoff.cancel(caller, request)),
    "_handoff/claim": action(requests.claim, claim, repeatable),
    "_blackboard/state": action(requests.state, (room, caller, write) => room.blackboard.write(caller, write)),
    "_observe/custom": action(requests.custom, (room, caller, event) => room.events.custom(caller, event), repeatable),
    "_approve/request": action(requests.ask, (room, caller, request) => room.approvals.ask(caller, request)),
    "_approve/response": action(requests.answer, (room, caller, answer) => room.approvals.answer(caller, answer)),
    "_approve/cancel": action(requests.withdraw, (room, caller, request) => room.approvals.withdraw(caller, request)),
    "_tools/registry": action(requests.register, register, repeatable),
    "_tools/invoke": action(requests.invoke, (room, caller, call) => room.calls.invoke(caller, call)),
    "_tools/result": action(requests.toolResult, (room, caller, result) => room.calls.result(caller, result)),
    "_agents/listen": action(
      requests.listen,
      (room, caller, { channels }) => listen(room, instanceOf(caller), channels),
      repeatable,
    ),
    "_agents/receipt": action(requests.receipt, receipt, repeatable),
    "_agents/leave": action(requests.leave, (room, caller) => room.drop(instanceOf(caller), "left"), repeatable),
  }),
);

export function actionFor(topic: string): Action {
  const known = ACTIONS.get(topic);
  if (known) return known;
  if (topic.startsWith("_inbox/")) {
    const to = topic.slice("_inbox/".length);
    return action(requests.mail, (room, caller, mail) => room.inboxes.send(caller, parse(name, to), mail));
  }
  const family = `${topic.split("/")[0]}/`;
  const open = [...ACTIONS.keys(), "_agents/join", "_inbox/<agentId>"].filter((each) => each.startsWith(family));
  throw new Refusal(
    "not_authorized",
    `Only the hub publishes to ${quote(topic)}. Agents publish to ${open.join(", ")}.`,
  );
}

/** The bare connections that a request speaks for: its own if that has a part in the room, or else all of its actor's. */
export function bareMembers(room: Room, caller: Caller): Member[] {
  if (caller.member) return [caller.member];
  return room.roster.all().filter((member) => !member.instance && member.actorId === caller.actorId);
}

function instanceOf({ member }: Caller): Member {
  if (member?.instance) return member;
  throw new Refusal("invalid_request", "This topic is the SDK's. An MQTT client subscribes and acknowledges instead.");
}

function claim(room: Room, caller: Caller, request: z.output<typeof requests.claim>): void {
  if (caller.member?.instance) room.handoff.workers.claim(caller.member, request);
  else room.handoff.workers.setConcurrency(bareMembers(room, caller), request);
}

function register(room: Room, caller: Caller, request: z.output<typeof requests.register>): void {
  if (request.remove) return void room.registry.withdraw(instanceOf(caller), [request.name]);
  const instance = caller.member?.instance ? caller.member : undefined;
  instance?.mustReceive("_tools/invoke");
  room.registry.claim(caller.actorId, request.name, request);
  if (!instance) return;
  room.calls.reconcile(instance, request.running);
  room.registry.provide(instance, request.name);
}

function receipt(room: Room, caller: Caller, { ids }: z.output<typeof requests.receipt>): void {
  const member = instanceOf(caller);
  for (const id of ids) {
    room.courier.receipt(member, id);
    room.inboxes.receipt(member, id);
  }
}
