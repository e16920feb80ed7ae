import type { ModbusRTU } from "modbus-serial/ModbusRTU.js";
import type { ModbusConfig, RegisterConfig } from "../../../platform/config/agent-hardware.js";
import type { Channel, Driver, Output, Reading, Sensor } from "../../driver.js";
import { Bus, Exception } from "./bus.js";
import { type Block, blocksOf, decode, encode, isBit, lengthOf } from "./registers.js";

type Unit = ModbusConfig["units"][number];

/** Modbus RTU and TCP devices, by the register maps in the configuration. */
export const modbus: Driver = {
  name: "modbus",
  fixed: true,
  find: ({ root, config }) =>
    config.modbus.flatMap((settings) => {
      const bus = new Bus(settings, root);
      // At worst a unit waits for every request of every other unit on its bus.
      const requests = settings.units.reduce((sum, { registers }) => sum + blocksOf(registers).length, 1);
      return settings.units.map((unit) => sensorOf(bus, unit, 3000 + requests * settings.timeoutSeconds * 1000));
    }),
};

function sensorOf(bus: Bus, unit: Unit, timeoutMs: number): Sensor {
  /** Those that the unit refused as part of a block. Asked for alone, one wrong address spoils no neighbour. */
  const alone = new Set<RegisterConfig>();

  async function readBlock(block: Block, signal: AbortSignal): Promise<Reading[]> {
    try {
      const words = await bus.ask(unit.id, (client) => fetch(client, block), signal);
      return block.registers.map((register) => {
        const start = register.address - block.address;
        const value = decode(register, words.slice(start, start + lengthOf(register)));
        return {
          name: register.name,
          ...(value === undefined ? { fault: "the device has no valid value" } : { value }),
        };
      });
    } catch (error) {
      if (!(error instanceof Exception)) throw error;
      if (block.registers.length === 1) return block.registers.map(({ name }) => ({ name, fault: error.message }));
      for (const register of block.registers) alone.add(register);
      return readAll(block.registers, signal);
    }
  }

  async function readAll(registers: RegisterConfig[], signal: AbortSignal): Promise<Reading[]> {
    const singles = registers.filter((register) => alone.has(register)).flatMap((register) => blocksOf([register]));
    const readings: Reading[] = [];
    for (const block of [...blocksOf(registers.filter((register) => !alone.has(register))), ...singles]) {
      readings.push(...(await readBlock(block, signal)));
    }
    return readings;
  }

  return {
    id: unit.name,
    label: unit.label,
    channels: unit.registers.map(channelOf),
    timeoutMs,
    read: ({ signal, wants }) =>
      readAll(
        unit.registers.filter(({ name }) => wants(name)),
        signal,
      ),
    outputs: unit.registers.filter(({ writable }) => writable).map((register) => outputOf(bus, unit, register)),
    close: () => bus.close(),
  };
}

function channelOf({ name, label, unit, table }: RegisterConfig): Channel {
  return { name, label, unit, binary: isBit({ table }) || undefined };
}

async function fetch(client: ModbusRTU, { table, address, length }: Block): Promise<number[]> {
  const requests = {
    holding: () => client.readHoldingRegisters(address, length),
    input: () => client.readInputRegisters(address, length),
    coil: () => client.readCoils(address, length),
    discrete: () => client.readDiscreteInputs(address, length),
  };
  return (await requests[table]()).data.map(Number);
}

function outputOf(bus: Bus, unit: Unit, register: RegisterConfig): Output {
  const { name, approve, address, table } = register;
  return {
    name,
    approve,
    check: (value) => void encode(register, value),
    async set(value, signal) {
      const words = encode(register, value);
      const [first = 0] = words;
      const write = (client: ModbusRTU): Promise<unknown> => {
        if (table === "coil") return client.writeCoil(address, first === 1);
        return words.length === 1 ? client.writeRegister(address, first) : client.writeRegisters(address, words);
      };
      await bus.ask(unit.id, write, signal);
    },
  };
}
