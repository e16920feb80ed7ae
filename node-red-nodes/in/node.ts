import type { MessageMeta } from "../../sdk/index.js";
import { ownCopy } from "../runtime/copy.js";
import { defineNode } from "../runtime/node.js";
import { asError, type Msg } from "../runtime/red.js";
import { filters, QOS } from "../spec/messages.js";
import { inSpec } from "./spec.js";

export const inNode = defineNode(inSpec, (node) => {
  const { topic, qos, balance, group } = node.settings;
  const subscription = node.connection.client.listen(topic, (data, meta) => node.send(messageOf(data, meta)), {
    qos: QOS[qos],
    filters: node.settings.filters,
    loadBalance: balance,
    loadBalanceGroup: group,
    replay: false,
  });
  subscription.ready.catch((error) => node.fault(error));
  node.onClose(() => subscription.close());

  node.onInput(async (msg) => {
    const wanted = filtersOf(msg);
    await subscription.setFilters(wanted);
    node.status.show(
      wanted.length > 0 ? `only ${wanted.map((each) => [each].flat().join("|")).join(", ")}` : "no filters",
    );
  });
});

function messageOf(data: unknown, { topic, filter, from, timestamp, retained, isReplay }: MessageMeta): Msg {
  const msg: Msg = { topic, payload: ownCopy(data), from, timestamp };
  if (filter !== undefined) msg.filter = filter;
  if (retained) msg.retained = true;
  if (isReplay) msg.replay = true;
  return msg;
}

function filtersOf(msg: Msg) {
  if (msg.filters === undefined)
    throw new Error('The input only changes filters: set msg.filters, as in "kitchen, shed"');
  try {
    return filters(msg.filters);
  } catch (error) {
    throw new Error(`msg.filters ${asError(error).message}`);
  }
}
