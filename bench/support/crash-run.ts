import { setTimeout as sleep } from "node:timers/promises";
import { CheckingSubscriber, CountingPublisher, type Endpoint } from "./crash-clients.js";
import { until } from "./mqtt-workloads.js";

export interface Victim extends Endpoint {
  stop(signal: NodeJS.Signals): Promise<unknown>;
}

export interface CrashResult {
  acknowledged: number;
  /** Counted for each of the four subscribers. */
  lost: number;
  reordered: number;
  repeatedAtQos2: number;
  repeatedAtQos1: number;
  forgottenSessions: number;
}

const PATIENCE_MS = 60_000;

/**
 * Publishes at QoS 1 and 2 over both protocol versions, and kills the broker at random moments. Two subscribers
 * stay online, one comes and goes, and one is away until the end.
 */
export async function crashRun(
  start: () => Promise<Victim>,
  kills: number,
  seed: number,
  drainMs = PATIENCE_MS,
): Promise<CrashResult> {
  let state = seed;
  const random = (): number => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
  const publishers = ([4, 5] as const).flatMap((version) =>
    ([1, 2] as const).map((qos) => new CountingPublisher(`v${version}q${qos}`, version, qos)),
  );
  const online = [new CheckingSubscriber("online3", 4), new CheckingSubscriber("online5", 5)];
  const wanderer = new CheckingSubscriber("wanderer", 5);
  const subscribers = [...online, wanderer, new CheckingSubscriber("absent", 4)];
  const everyone = [...publishers, ...subscribers];
  const acknowledged = (): number => publishers.reduce((sum, publisher) => sum + publisher.acknowledged, 0);
  const outstanding = (): number =>
    subscribers
      .flatMap(({ due }) => publishers.map((p) => Math.max(0, p.acknowledged - (due.get(p.name) ?? 0))))
      .reduce((a, b) => a + b);

  let broker = await start();
  for (const subscriber of subscribers) subscriber.connect(broker);
  await until(() => subscribers.every(({ subscribed }) => subscribed), PATIENCE_MS);
  for (const subscriber of subscribers) subscriber.hangUp();
  for (let kill = 0; kill < kills; kill++) {
    const before = acknowledged();
    for (const client of [...publishers, ...online, ...(random() < 0.5 ? [wanderer] : [])]) client.connect(broker);
    // Every fifth kill falls while sessions are still being resumed; the rest fall in full flow.
    if (kill % 5 < 4) await until(() => acknowledged() > before + 100, PATIENCE_MS);
    await sleep(random() * (kill % 5 < 4 ? 150 : 40));
    await broker.stop("SIGKILL");
    for (const client of everyone) client.hangUp();
    broker = await start();
  }
  for (const publisher of publishers) publisher.active = false;
  for (const client of everyone) client.connect(broker);
  await until(
    () =>
      everyone.every(({ connected }) => connected) &&
      publishers.every(({ open }) => open.size === 0) &&
      outstanding() === 0,
    drainMs,
  );
  for (const client of everyone) client.hangUp();
  await broker.stop("SIGTERM");
  const total = (count: (subscriber: CheckingSubscriber) => number): number =>
    subscribers.reduce((sum, s) => sum + count(s), 0);
  return {
    acknowledged: acknowledged(),
    lost: outstanding() + total(({ skipped }) => skipped),
    reordered: total(({ reordered }) => reordered),
    repeatedAtQos2: total(({ repeated }) => repeated[2]),
    repeatedAtQos1: total(({ repeated }) => repeated[1]),
    forgottenSessions: everyone.reduce((sum, { amnesias }) => sum + amnesias, 0),
  };
}
