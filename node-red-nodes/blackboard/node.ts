import type { AgentRoom } from "../../sdk/index.js";
import { defineNode, type RunningNode } from "../runtime/node.js";
import { asError, called, type Msg } from "../runtime/red.js";
import { brief } from "../spec/parsers.js";
import { blackboardSpec } from "./spec.js";

const FIRST_STATE_MS = 30_000;

export const blackboardNode = defineNode(blackboardSpec, (node) => {
  const { action, expression = "", output = "payload" } = node.settings;
  if (action === "update") prepare(node, expression);
  const room = node.join(node.settings.room);
  const board = room.blackboard;
  const put = (msg: Msg, value: unknown) => node.put(msg, output, value);

  node.onInput(async (msg, { key = "", value, initial }) => {
    const orInitial = (found: unknown) => (found === undefined ? structuredClone(initial) : found);
    if (action === "get" || action === "all") await firstState(room);
    if (action === "all") put(msg, board.getAll());
    if (action === "get") put(msg, orInitial(board.get(key)));
    if (action === "set") await board.set(key, defined(value, "The value to set is missing"));
    if (action === "delete") await board.delete(key);
    if (action === "update")
      put(msg, await board.update(key, (found) => evaluate(node, expression, msg, orInitial(found))));

    const { version = 0, updatedBy, updatedAt, value: now } = board.entry(key) ?? {};
    if (action !== "all") msg.entry = version > 0 ? { key, version, updatedBy, updatedAt } : { key, version };
    node.send(msg);
    node.status.show(
      action === "all" ? `${board.keys().length} keys` : `${key}: ${version > 0 ? brief(now) : "absent"}`,
    );
  });
});

type Node = Pick<RunningNode, "red" | "self">;

function prepare({ red, self }: Node, source: string) {
  try {
    return red.util.prepareJSONataExpression(source, self);
  } catch (error) {
    throw new Error(`New value is not valid JSONata: ${asError(error).message}`);
  }
}

async function evaluate(node: Node, source: string, msg: Msg, previous: unknown): Promise<unknown> {
  // A binding belongs to the expression, so updates that overlap cannot share one.
  const expression = prepare(node, source);
  expression.assign("previous", previous);
  const value = await called((done) => node.red.util.evaluateJSONataExpression(expression, msg, done));
  return defined(value, "The expression gave no value, so nothing was written");
}

function defined(value: unknown, otherwise: string): unknown {
  if (value === undefined) throw new Error(`${otherwise}. To remove a key, use the action "delete"`);
  return value;
}

function firstState(room: AgentRoom): Promise<void> {
  return new Promise((resolve, reject) => {
    const giveUp = () => reject(new Error("The blackboard has not arrived: check that the hub can be reached"));
    const timer = setTimeout(giveUp, FIRST_STATE_MS);
    room.ready.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
