import fc from "fast-check";
import { expect, test } from "vitest";
import { patternsFeature } from "../../../broker/patterns/feature.js";
import { requests } from "../../../broker/patterns/requests.js";
import { approvalsOf, detailOf } from "../../../broker/patterns/views.js";
import { startTestHub } from "../../support/hub.js";
import { device } from "./support.js";

const TOPICS = {
  "_agents/join": "join",
  "_agents/listen": "listen",
  "_agents/receipt": "receipt",
  "_handoff/dispatch": "dispatch",
  "_handoff/claim": "claim",
  "_handoff/result": "result",
  "_handoff/cancel": "cancel",
  "_inbox/a": "mail",
  "_blackboard/state": "state",
  "_observe/custom": "custom",
  "_approve/request": "ask",
  "_approve/response": "answer",
  "_tools/registry": "register",
  "_tools/invoke": "invoke",
  "_tools/result": "toolResult",
};
const LIKELY = ["a", "b", "__proto__", "\t\n", "", true, false, 0, 1, 2 ** 40, ["a"], [], {}, { a: "string" }, null];

/** Mostly a value that the field takes, so that requests get past the schema and meet one another. */
function valuesFor(field) {
  const fitting = LIKELY.filter((value) => field.safeParse(value).success);
  const wild = { arbitrary: fc.jsonValue({ maxDepth: 2 }), weight: 1 };
  return fitting.length > 0
    ? fc.oneof({ arbitrary: fc.constantFrom(...fitting), weight: 30 }, wild)
    : fc.constant(undefined);
}

const publishes = Object.entries(TOPICS).map(([topic, name]) => {
  const fields = Object.entries(requests[name].shape).filter(([key]) => key !== "instance");
  const requiredKeys = fields.filter(([, field]) => !field.safeParse(undefined).success).map(([key]) => key);
  const body = fc.record(Object.fromEntries(fields.map(([key, field]) => [key, valuesFor(field)])), { requiredKeys });
  return fc.tuple(fc.constant(topic), body);
});

test("whatever is published, the hub accepts or refuses it without a fault, and restarts with the same state", async () => {
  const first = await startTestHub();
  const client = await device(first, first.actor({ actorType: "server" }).token, { version: 5 });
  for (const role of ["_handoff/dispatch/a", "_tools/invoke/a"]) await client.listen(role, 0);
  const sample = fc.sample(fc.oneof(...publishes), { seed: 5, numRuns: 1500 });
  const codes = (await Promise.all(sample.map(([topic, body]) => client.say(topic, body)))).map(
    (ack) => ack.reasonCode ?? 0,
  );
  expect(codes.filter((code) => code < 0x80).length).toBeGreaterThan(300);
  expect(codes.filter((code) => code >= 0x80).length).toBeGreaterThan(300);
  expect(first.logged.filter((line) => / error /.test(line))).toEqual([]);
  const stateOf = async (hub) => {
    const [room] = (await hub.use(patternsFeature)).all();
    const { agentIds, inboxes } = detailOf(room);
    const lasting = approvalsOf(room).filter(({ expiresAt, requestedAt }) => expiresAt - requestedAt > 1000);
    return { agentIds, inboxes, lasting, board: room.blackboard.snapshot() };
  };
  const before = await stateOf(first);
  expect(before.board.length).toBeGreaterThan(0);
  expect(await stateOf(await first.restart())).toEqual(before);
});
