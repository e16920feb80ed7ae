// Three workers write an article, and a person approves it, or edits it first, in the portal's Agents tab.
// Usage: node content-pipeline.mjs "a subject"
import { NoLagAgents } from "nolag-edge";
import { modelFromEnvironment, setting } from "./model.mjs";

const token = setting("NOLAG_TOKEN", "the token from `nolag actor create`");
const subject = process.argv[2] ?? "growing tomatoes under glass";
const model = modelFromEnvironment();
const steps = {
  research: "List the five most useful facts about this subject.",
  draft: "Write a short article from these facts.",
  review: "Correct this article, and answer with the corrected text alone.",
};

const team = [];

async function join(agentId, presence) {
  const agents = new NoLagAgents(token, { agentId, presence });
  team.push(agents);
  await agents.connect();
  const room = agents.joinRoom("content");
  await room.ready;
  return room;
}

// Each worker could as well be a process of its own, on another machine.
for (const [step, instruction] of Object.entries(steps)) {
  const room = await join(`${step}-worker`, { role: "worker", capabilities: [step], metadata: { model: model.name } });
  room.handoff.onTask(async (task) => {
    await task.complete({ text: await model.ask(instruction, task.payload.text, task.signal) });
  });
}

const room = await join("editor", { role: "orchestrator" });
let text = subject;
for (const step of Object.keys(steps)) {
  await room.blackboard.set("plan", { subject, step });
  const result = await room.handoff.dispatch(step, { text }, { waitForResult: true, timeout: 600_000 });
  if (result.status !== "success") throw new Error(`The step "${step}" failed: ${result.error}`);
  text = result.data.text;
}

await room.blackboard.set("plan", { subject, step: "approval" });
console.error("Waiting for approval in the portal's Agents tab.");
const decision = await room.approve.request({
  action: "publish",
  description: `Publish the article on ${subject}?`,
  payload: { text },
  timeout: 3_600_000,
});

await room.blackboard.set("plan", { subject, step: decision.status });
if (decision.approved) console.log(decision.payload.text);
else console.error(`Not published: ${decision.reason ?? decision.status}`);
await Promise.all(team.map((agents) => agents.disconnect()));
