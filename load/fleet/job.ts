import type { QoS } from "../../sdk/protocol/topics.js";
import type { Job, Run } from "../conduct.js";
import { Recorder } from "../metrics/recorder.js";
import { Tally } from "../metrics/tally.js";
import { overrule, parseThresholdFlag, type Threshold } from "../metrics/thresholds.js";
import type { Outcome } from "../report/results.js";
import { Fleet, type FleetSettings } from "./fleet.js";
import { PROFILES, type ProfileName, until } from "./profiles.js";

export interface FleetPlan extends FleetSettings {
  profile: ProfileName;
  devices: number;
  durationMs: number;
  steps: number;
  thresholds: Threshold[];
}

function standingThresholds(profile: ProfileName, qos: QoS): Threshold[] {
  return [
    "message_latency:p(95)<500",
    "messages_lost:count==0",
    "messages_reordered:count==0",
    // QoS 1 is "at least once".
    ...(qos === 1 ? [] : ["messages_duplicated:count==0"]),
    "publish_failed:rate<0.01",
    "connect_failed:rate<0.01",
    "connections_lost:count==0",
    ...(profile === "storm" ? ["storm_missing:value==0"] : []),
  ].map(parseThresholdFlag);
}

export function fleetJob(plan: FleetPlan): Job {
  const { profile, devices, durationMs, target } = plan;
  const thresholds = overrule(standingThresholds(profile, target.qos), plan.thresholds);
  return {
    title: `${profile}: ${devices} simulated devices on ${target.url.href}, QoS ${target.qos}`,
    names: { users: "devices", work: "messages_sent", failed: "publish_failed", latency: "message_latency" },
    context: { mode: "local", vus: devices, duration: durationMs / 1000 },
    thresholds,
    perform: (run) => perform({ ...plan, thresholds }, run),
  };
}

async function perform(plan: FleetPlan, { accept, signal, say, warmupMs }: Run): Promise<Outcome> {
  let sinceLap = new Tally();
  const recorder = new Recorder({
    selectors: [],
    warmupMs,
    onInterval(interval) {
      if (!interval.warmup) sinceLap.merge(interval.tally);
      accept(interval);
    },
  });
  const lap = () => {
    recorder.cut();
    const tally = sinceLap;
    sinceLap = new Tally();
    return tally;
  };
  const fleet = new Fleet(plan, recorder);
  try {
    await fleet.start();
    const findings = await PROFILES[plan.profile].drive({ ...plan, fleet, recorder, signal, say, lap });
    fleet.stopSending();
    const durationMs = recorder.elapsedMs;
    // Also after Ctrl-C: what is on its way is not lost.
    const { ledger } = fleet;
    await until(() => ledger.isSettled(ledger.newest), plan.timeoutMs, new AbortController().signal);
    const steps = findings.breakpoint?.steps;
    const thresholds = (steps?.findLast(({ held }) => held) ?? steps?.[0])?.thresholds;
    return { totalVUs: fleet.peak, durationMs, findings, thresholds };
  } finally {
    await fleet.close();
    recorder.stop();
  }
}
