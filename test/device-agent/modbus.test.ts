import fc from "fast-check";
import { expect, test } from "vitest";
import { blocksOf, decode, encode } from "../../device-agent/sensors/modbus/registers.js";
import { modbusSchema } from "../../platform/config/agent-hardware.js";
import { freePort } from "../support/processes.js";
import { needs } from "../support/programs.js";
import { serveModbus } from "./support/modbus-server.js";
import { ptyPair } from "./support/pty.js";
import { sense } from "./support/sense.js";
import { linkTo, plant, uproot } from "./support/tree.js";

function registersOf(...registers) {
  const named = registers.map((register, index) => ({ name: `r${index}`, address: 0, ...register }));
  return modbusSchema.parse([{ host: "h", units: [{ name: "u", registers: named }] }])[0].units[0].registers;
}

test.each([
  [{ type: "int16", scale: 0.1 }, [0xff9b], -10.1],
  [{ type: "uint16", offset: -40 }, [0xff9b], 65_395],
  [{ type: "uint32" }, [0x0001, 0x0002], 65_538],
  [{ type: "uint32", wordOrder: "little" }, [0x0001, 0x0002], 131_073],
  [{ type: "int32", byteOrder: "little" }, [0xffff, 0xfeff], -2],
  [{ type: "float32" }, [0x4366, 0x199a], 230.1],
  [{ type: "float32", wordOrder: "little", byteOrder: "little" }, [0x9a19, 0x6643], 230.1],
  [{ type: "uint64", wordOrder: "little" }, [1, 0, 1, 0], 4_294_967_297],
  [{ type: "float64" }, [0x4035, 0x8000, 0, 0], 21.5],
  [{ type: "float32" }, [0x7fc0, 0], undefined],
  [{ type: "int16", invalid: -32_768 }, [0x8000], undefined],
])("%j reads %j as %s", (settings, words, value) => {
  expect(decode(registersOf(settings)[0], words)).toBe(value);
});

test("what is written reads back, in every type and order", () => {
  const order = fc.constantFrom("big", "little");
  const type = fc.constantFrom("uint16", "int16", "uint32", "int32", "float32", "uint64", "int64", "float64");
  const property = fc.property(fc.record({ type, wordOrder: order, byteOrder: order }), fc.nat(32_767), (form, raw) => {
    const [register] = registersOf({ ...form, scale: 0.1 });
    expect(decode(register, encode(register, raw / 10))).toBe(raw / 10);
  });
  fc.assert(property, { seed: 7 });
});

test.each([
  [{}, -1, /does not fit/],
  [{}, 65_536, /does not fit/],
  [{ type: "float32" }, 1e40, /does not fit/],
  [{ scale: 0.1 }, 20.55, /multiple of the register's step/],
  [{ max: 30 }, 31, /above/],
  [{ min: 5 }, 4, /below/],
  [{ table: "coil" }, 2, /0 or 1/],
])("%j refuses to write %d", (settings, value, reason) => {
  expect(() => encode(registersOf(settings)[0], value)).toThrow(reason);
});

test("neighbours share a request, which spans no gap and stays within the protocol's limit", () => {
  const run = Array.from({ length: 70 }, (_, index) => ({ address: 2 * index, type: "float32" }));
  const blocks = blocksOf(registersOf(...run, { address: 141 }, { address: 142, table: "input" }));
  expect(blocks.map(({ address, length }) => `${address}+${length}`)).toEqual(["0+120", "120+20", "141+1", "142+1"]);
});

const unit = (name: string, id: number, ...more) => ({ name, id, registers: [{ name: "a", address: 0 }, ...more] });

test("TCP reads all four tables, isolates a wrong address, and outlasts the server's restart", async () => {
  const port = await freePort();
  const words = { 1: { 0: 7, 2: 0x4366, 3: 0x199a, 9: 1 } };
  const server = await serveModbus(words, port);
  const meter = unit(
    "meter",
    1,
    { name: "wrong", address: 1 },
    { name: "volts", address: 2, type: "float32", unit: "V" },
    { name: "input", address: 0, table: "input" },
    { name: "coil", address: 9, table: "coil" },
    { name: "discrete", address: 9, table: "discrete" },
  );
  const agent = await sense(plant({}), { modbus: [{ host: "127.0.0.1", port, units: [meter] }] });
  for (const [name, value] of Object.entries({ a: 7, volts: 230.1, input: 1007, coil: 1, discrete: 1 })) {
    await agent.reads(`meter.${name}`, value);
  }
  await agent.fails("meter.wrong", /no such address/);
  server.close();
  await agent.fails("meter.a", /cannot be reached \(ECONNREFUSED\)/);
  words[1][0] = 8;
  await serveModbus(words, port);
  await agent.reads("meter.a", 8);
});

test("RTU serves several units past a dead one, and an adapter that is replugged", needs("socat"), async () => {
  const words = { 1: { 0: 11 }, 3: { 0: 33 } };
  const [first, second] = await Promise.all([ptyPair(), ptyPair()]);
  await Promise.all([serveModbus(words, first.far), serveModbus({ 1: { 0: 12 }, 2: { 0: 22 } }, second.far)]);
  const root = plant({ "dev/ttyUSB0": linkTo(first.near) });
  const units = [unit("one", 1), unit("two", 2), unit("three", 3)];
  const agent = await sense(root, {
    modbus: [{ path: "/dev/ttyUSB0", baudRate: 115_200, timeoutSeconds: 0.2, units }],
  });
  await agent.fails("two.a", /unit 2 does not answer/);
  await agent.count("three.a", agent.values("three.a").length + 3);
  expect([new Set(agent.values("one.a")), new Set(agent.values("three.a"))]).toEqual([new Set([11]), new Set([33])]);
  uproot(root, "dev/ttyUSB0");
  await agent.fails("two.a", /not there/);
  plant({ "dev/ttyUSB0": linkTo(second.near) }, root);
  await agent.reads("one.a", 12);
  await agent.reads("two.a", 22);
});
