import type { ToolCall } from "../../sdk/index.js";
import { InHand } from "../runtime/in-hand.js";
import { defineNode } from "../runtime/node.js";
import { asError } from "../runtime/red.js";
import { toolSpec } from "./spec.js";

export const callsInHand = new InHand("call", "tool");

export const toolNode = defineNode(toolSpec, (node) => {
  const { room, tool, description, parameters } = node.settings;
  const { tools } = node.join(room, undefined, { name: (node.self.name || tool).slice(0, 200), role: "tool" });

  function take({ callId: id, params, caller, expiresAt, signal }: ToolCall): void {
    const handle = node.red.util.generateId();
    const fail = (error: string) => {
      release();
      return tools.respond(id, { error });
    };
    const succeed = (result: unknown) => {
      release();
      return tools.respond(id, { result }).catch(async (error) => {
        // The caller must not wait out its timeout for a result that cannot be sent.
        await fail(`The tool's result was refused: ${asError(error).message}`).catch(() => {});
        throw error;
      });
    };
    const forget = callsInHand.hold(handle, { succeed, fail });
    const msg = { _msgid: handle, topic: tool, payload: params, call: { handle, id, caller, expiresAt } };
    const cancel = node.deploys.whenRunning(() => node.send(msg));
    function release(): void {
      forget();
      cancel();
    }
    signal.addEventListener("abort", release);
    node.status.show(`called by ${caller}`);
  }

  // A refusal comes as the room's error. Leaving the room withdraws the tool.
  tools.provide(tool, { description, parameters }, take).then(
    () => node.status.show("offered"),
    () => {},
  );
});
