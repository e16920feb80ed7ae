// Summarises each line of its input: with the local model while that is quick, otherwise redacted, with the cloud's.
import { createInterface } from "node:readline";
import { AgentTimeoutError, NoLagAgents } from "nolag-edge";
import { setting } from "./model.mjs";
import { redact } from "./redact.mjs";

const SLOW_MS = Number(process.env.SLOW_MS ?? 5000);
const RETRY_MS = Number(process.env.RETRY_MS ?? 60_000);
const TIMEOUT_MS = 60_000;
const privateWords = (process.env.PRIVATE_WORDS ?? "").split(",");

const agents = new NoLagAgents(setting("NOLAG_TOKEN", "the token from `nolag actor create`"), {
  appName: "hybrid",
  agentId: "router",
  presence: { role: "orchestrator" },
});
await agents.connect();
const rooms = { local: agents.room("local"), cloud: agents.room("cloud") };
await Promise.all([rooms.local.ready, rooms.cloud.ready]);
const { blackboard } = rooms.local;

/** A bad figure counts only for a while, so that traffic returns to a model that has recovered. */
function localIsFit() {
  if (rooms.local.findAgents("summarise").length === 0) return false;
  const latest = blackboard.entry("latency:local");
  return !latest || Date.now() - latest.updatedAt > RETRY_MS || (latest.value.ok && latest.value.ms <= SLOW_MS);
}

async function summarise(provider, text) {
  const started = Date.now();
  const result = await rooms[provider].handoff
    .dispatch("summarise", { text }, { waitForResult: true, timeout: TIMEOUT_MS })
    .catch((error) => {
      if (error instanceof AgentTimeoutError) return { status: "timeout", error: error.message };
      throw error;
    });
  const ok = result.status === "success";
  await blackboard.set(`latency:${provider}`, { ms: Date.now() - started, ok });
  return ok ? result.data : { provider, error: result.error };
}

for await (const text of createInterface({ input: process.stdin })) {
  if (text.trim() === "") continue;
  const local = localIsFit() ? await summarise("local", text) : undefined;
  console.log(JSON.stringify(local && !local.error ? local : await summarise("cloud", redact(text, privateWords))));
}
await agents.disconnect();
