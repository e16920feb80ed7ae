import type { StateEnvelope } from "../../sdk/index.js";
import { ownCopy } from "../runtime/copy.js";
import { defineNode } from "../runtime/node.js";
import { brief } from "../spec/parsers.js";
import { watchSpec } from "./spec.js";

export const watchNode = defineNode(watchSpec, (node) => {
  const { key: wanted = "*", present } = node.settings;
  const { blackboard, ready } = node.join(node.settings.room);

  function tell({ key, value, version, updatedBy, updatedAt, deleted }: StateEnvelope): void {
    if (wanted.endsWith("*") ? !key.startsWith(wanted.slice(0, -1)) : key !== wanted) return;
    const entry = { key, version, updatedBy, updatedAt, deleted: deleted === true };
    node.send({ topic: key, payload: deleted ? null : ownCopy(value), entry });
    node.status.show(`${key}: ${deleted ? "deleted" : brief(value)}`);
  }

  node.onClose(blackboard.on("change", (_key, _value, _version, entry) => tell(entry)));
  const tellAll = () =>
    blackboard
      .keys()
      .flatMap((key) => blackboard.entry(key) ?? [])
      .forEach(tell);
  // A refusal comes as the room's error.
  if (present)
    ready.then(
      () => node.whenRunning(tellAll),
      () => {},
    );
});
