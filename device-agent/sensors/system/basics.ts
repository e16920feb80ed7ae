import { existsSync } from "node:fs";
import { cpus, freemem, loadavg, totalmem, uptime } from "node:os";
import { join } from "node:path";
import type { Channel, DriverContext, Sensor } from "../../driver.js";
import { parseDecimal, rounded } from "../../numbers.js";
import { readText } from "../kernel/files.js";
import { changes } from "./counters.js";

/** Numbers from a file in proc/, or from Node on a system that has no such folder; nothing if neither applies. */
function source(root: string, file: string, parse: (text: string) => (string | undefined)[], portable: () => number[]) {
  if (root === "/" && process.platform !== "linux") return portable;
  const path = join(root, "proc", file);
  if (!existsSync(path)) return undefined;
  return () => {
    const numbers = parse(readText(path) ?? "").map((text) => parseDecimal(text ?? ""));
    if (numbers.length > 0 && numbers.every((number) => number !== undefined)) return numbers;
    throw new Error(`${path} is not in the kernel's format`);
  };
}

function sensor(id: string, channels: Channel[], values: () => number[] | Promise<number[]>): Sensor[] {
  const read = async () => {
    const numbers = await values();
    return channels.slice(0, numbers.length).map((channel, index) => ({ ...channel, value: numbers[index] ?? NaN }));
  };
  return [{ id, channels, read }];
}

export function findCpu({ root }: DriverContext): Sensor[] {
  // user, nice, system, idle, iowait, irq, softirq, steal. The guest times after them are part of user and nice.
  const ticks = source(
    root,
    "stat",
    (text) => /^cpu +(.*)/.exec(text)?.[1]?.trim().split(/ +/).slice(0, 8) ?? [],
    () => (["user", "nice", "sys", "idle"] as const).map((kind) => sum(cpus().map(({ times }) => times[kind]))),
  );
  if (!ticks) return [];
  const change = changes(ticks);
  let first = true;
  return sensor("cpu", [{ name: "usage", unit: "%", label: "CPU usage" }], async () => {
    const { totals, grown } = await change();
    // Like top, start with the average since boot if no tick has been counted yet.
    const spent = first && sum(grown) <= 0 ? totals : grown;
    first = false;
    const busy = 1 - sum(spent.slice(3, 5)) / sum(spent);
    return sum(spent) > 0 ? [rounded(100 * Math.min(1, Math.max(0, busy)), 1)] : [];
  });
}

export function findLoad({ root }: DriverContext): Sensor[] {
  const loads = source(root, "loadavg", (text) => text.split(/\s+/).slice(0, 3), loadavg);
  const channels = [1, 5, 15].map((minutes) => ({ name: `${minutes}m`, label: `Load, ${minutes} min` }));
  return loads ? sensor("load", channels, () => loads().map((load) => rounded(load, 2))) : [];
}

export function findMemory({ root }: DriverContext): Sensor[] {
  const kibibytes = source(
    root,
    "meminfo",
    (text) => [/^MemTotal:\s+(\d+)/m.exec(text)?.[1], /^MemAvailable:\s+(\d+)/m.exec(text)?.[1]],
    () => [totalmem() / 1024, freemem() / 1024],
  );
  if (!kibibytes) return [];
  const channels = [
    { name: "used", unit: "%", label: "Memory used" },
    { name: "available", unit: "MB", label: "Memory available" },
  ];
  return sensor("memory", channels, () => {
    const [total = 0, available = 0] = kibibytes();
    return [rounded(100 * (1 - available / total), 1), rounded((available * 1024) / 1e6, 1)];
  });
}

export function findUptime({ root }: DriverContext): Sensor[] {
  const seconds = source(
    root,
    "uptime",
    (text) => text.split(/\s+/).slice(0, 1),
    () => [uptime()],
  );
  const channels = [{ name: "uptime", unit: "s", label: "Uptime" }];
  return seconds ? sensor("system", channels, () => seconds().map(Math.floor)) : [];
}

function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
