import { defineNode } from "../runtime/node.js";
import { QOS } from "../spec/messages.js";
import { outSpec } from "./spec.js";

/** With a callback, the client asks for an answer also at QoS 0, so a refusal finds its message. */
const answered = () => {};

export const outNode = defineNode(outSpec, (node) => {
  const { client } = node.connection;
  const qos = QOS[node.settings.qos];
  node.onInput((_msg, { topic, payload, retain, filter }) => {
    const options = typeof filter === "object" ? { qos, retain, filters: filter } : { qos, retain, filter };
    return client.emit(topic, payload, options, answered);
  });
});
