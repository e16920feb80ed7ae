import { once } from "node:events";
import modbus from "modbus-serial";
import { onTestFinished } from "vitest";

/** Words by unit id and address. One table stands for all four, and an absent address is refused. */
export type Units = Record<number, Record<number, number>>;

function vectorOf(units: Units) {
  const get = async (address: number, unit: number) => {
    if (!units[unit]) return new Promise<number>(() => {});
    if (units[unit][address] === undefined) throw { modbusErrorCode: 2, msg: "Illegal address" };
    return units[unit][address];
  };
  const set = async (address: number, value: number | boolean, unit: number) => {
    await get(address, unit);
    units[unit][address] = Number(value);
  };
  const getBit = async (address: number, unit: number) => (await get(address, unit)) === 1;
  const getInputRegister = async (address: number, unit: number) => (await get(address, unit)) + 1000;
  return {
    getHoldingRegister: get,
    getInputRegister,
    getCoil: getBit,
    getDiscreteInput: getBit,
    setRegister: set,
    setCoil: set,
  };
}

/** A Modbus server on a TCP port or a terminal. Its input registers read 1,000 more than its holding registers. */
export async function serveModbus(units: Units, where: number | string) {
  const server =
    typeof where === "number"
      ? new modbus.ServerTCP(vectorOf(units), { host: "127.0.0.1", port: where, unitID: 255 })
      : new modbus.ServerSerial(vectorOf(units), { path: where, baudRate: 115_200, unitID: 255, interval: 5 });
  await once(server, "initialized");
  for (const event of ["error", "socketError"]) server.on(event, () => {});
  const close = () => server.close(() => {});
  onTestFinished(() => (typeof where === "number" && !server._server.listening ? undefined : close()));
  return { close };
}
