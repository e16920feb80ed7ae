import { readFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { sense } from "./support/sense.js";
import { HANGS, hwmonDevice, I2C, plant } from "./support/tree.js";

const driverOf = (...sensors) => ({ drivers: [{ name: "test", fixed: true, find: () => sensors }] });
const steady = { id: "steady", read: () => [{ name: "value", value: 1 }] };

test("more hung sensors than Node has threads delay neither another sensor nor the thread pool, and recover", async () => {
  const chip = (n: number, temp1_input) => hwmonDevice(n, `${I2C}/1-004${n}`, { name: "lm75", temp1_input });
  const root = plant(Object.assign({}, ...[0, 1, 2, 3, 4, 5].map((n) => chip(n, HANGS)), chip(6, 20000)));
  const agent = await sense(root);
  await agent.count("lm75.1-0046.temperature1", 5);
  await readFile(import.meta.filename);
  await agent.fails("lm75.1-0040.temperature1", /no answer within 3 s/);
  plant(chip(0, 21000), root);
  await agent.reads("lm75.1-0040.temperature1", 21);
  expect(agent.everFailed).not.toContain("lm75.1-0046.temperature1");
});

test("a DHT22 that slowly fails one read in four is retried, never shown as failed, and holds up nobody", async () => {
  let reads = 0;
  const dht = {
    id: "dht",
    channels: [{ name: "temperature" }],
    async read() {
      if (reads++ % 4 > 0) return [{ name: "temperature", value: 20 }];
      // It fails only after the other sensor has been read twice more.
      await agent.count("steady.value", agent.values("steady.value").length + 2);
      throw new Error("Input/output error");
    },
    timeoutMs: 60_000,
  };
  const agent = await sense(plant({}), {}, { drivers: [{ name: "dht", find: () => sleep(10, [dht, steady]) }] });
  await agent.count("dht.temperature", 7);
  expect(reads).toBeGreaterThan(8);
  expect(agent.everFailed).toEqual(new Set());
});

test("a read that never ends is given up, and no more than two are left hanging", async () => {
  let reads = 0;
  const stuck = { id: "stuck", timeoutMs: 20, read: () => new Promise(() => reads++) };
  const agent = await sense(plant({}), {}, driverOf(stuck, steady));
  await agent.fails("stuck", /no answer/);
  await agent.count("steady.value", 8);
  expect(reads).toBe(2);
});

test("the configuration renames, calibrates, slows, deadens and switches off streams", async () => {
  const levels = [10, 10.2, 10.5, 10.6, 10.7, 9];
  let offReads = 0;
  const tank = {
    id: "tank",
    read: () => [
      { name: "level", value: levels.length > 1 ? levels.shift() : levels[0] },
      { name: "volts", value: 1.1, unit: "V" },
      { name: "slow", value: 1 },
      { name: "secret", value: 1 },
    ],
  };
  const off = { id: "off", channels: [{ name: "a" }], read: () => [{ name: "a", value: offReads++ }] };
  const streams = {
    "tank.level": { deadband: 0.5 },
    "tank.volts": { rename: "depth", scale: 3, offset: -0.3, unit: "m", label: "Depth", tags: { room: "cellar" } },
    "tank.slow": { interval: 3600, enabled: true },
    "tank.s*": { enabled: false },
    "off.*": { enabled: false },
    "tank.typo": {},
  };
  const agent = await sense(plant({}), { streams }, driverOf(tank, off));
  await agent.count("depth", 10);
  expect(agent.values("tank.level")).toEqual([10, 10.6, 9]);
  expect(new Set(agent.values("depth"))).toEqual(new Set([3]));
  expect(agent.values("tank.slow")).toEqual([1]);
  expect([agent.values("tank.secret"), agent.values("tank.volts"), offReads]).toEqual([[], [], 0]);
  expect(agent.discovery.streams.find(({ id }) => id === "depth")).toMatchObject({
    unit: "m",
    label: "Depth",
    tags: { room: "cellar" },
  });
  expect(agent.discovery.unusedSettings()).toEqual(["tank.typo"]);
});

test("a stream can be read more often than the rounds", async () => {
  const config = { interval: 3600, streams: { "steady.value": { interval: 0.05 } } };
  await (await sense(plant({}), config, driverOf(steady))).count("steady.value", 4);
});

test("whatever a driver gets wrong is a fault of its own streams, and never a reading", async () => {
  const values = { nan: Number.NaN, text: "21", none: null, infinite: 1 / 0 };
  const wrong = {
    id: "wrong",
    watch: (reporter) => reporter.readings(Object.entries(values).map(([name, value]) => ({ name, value }))),
  };
  const shapeless = { id: "shapeless", watch: (reporter) => reporter.readings({ value: 1 }) };
  let broken = true;
  const find = () => (broken ? Promise.reject(new Error("no bus")) : []);
  const { drivers } = driverOf(wrong, shapeless, steady);
  const agent = await sense(plant({}), {}, { drivers: [{ name: "lost", find }, ...drivers] });
  for (const name of Object.keys(values)) await agent.fails(`wrong.${name}`, /not a number/);
  await agent.fails("shapeless", /list of readings/);
  await agent.fails("lost", /no bus/);
  broken = false;
  await expect.poll(() => agent.faults.get("lost")).toBeUndefined();
  expect(new Set(agent.points.map(({ id }) => id))).toEqual(new Set(["steady.value"]));
});
