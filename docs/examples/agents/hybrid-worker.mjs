// A worker that summarises with one model. Usage: node hybrid-worker.mjs local|cloud
import { NoLagAgents } from "nolag-edge";
import { modelFromEnvironment, setting } from "./model.mjs";

const provider = process.argv[2];
if (provider !== "local" && provider !== "cloud") {
  console.error("Say which worker this is: local or cloud.");
  process.exit(1);
}
const model = modelFromEnvironment();
const agents = new NoLagAgents(setting("NOLAG_TOKEN", "the token from `nolag actor create`"), {
  appName: "hybrid",
  agentId: `${provider}-model`,
  presence: { role: "worker", capabilities: ["summarise"], metadata: { model: model.name, provider } },
});
await agents.connect();

// Each side has a room of its own, so the cloud worker's token can be kept out of the one with the private text.
const room = agents.room(provider);
room.handoff.onTask(["summarise"], async (task, respond) => {
  const summary = await model.ask("Summarise this in one sentence.", task.payload.text, task.signal);
  await respond("success", { summary, model: model.name, provider });
});
await room.ready;
console.error(`The ${provider} worker is ready, with ${model.name}.`);
