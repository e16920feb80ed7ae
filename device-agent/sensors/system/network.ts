import { existsSync } from "node:fs";
import { join } from "node:path";
import type { DriverContext, Sensor } from "../../driver.js";
import { parseDecimal, rounded } from "../../numbers.js";
import { list, readText, resolved, slug } from "../kernel/files.js";
import { changes } from "./counters.js";

/** Loopback, and what containers and traffic shaping make, often under a new name each time. */
const VIRTUAL = /^(lo$|veth|docker|br-|virbr|cni|flannel|cali|ifb|dummy|p2p-)/;

/** The columns after each interface's name, in proc/net/dev or proc/net/wireless. */
function rows(text: string | undefined): Map<string, string[]> {
  const matches = [...(text ?? "").matchAll(/^ *([^\s:|]+): *(.*)$/gm)];
  return new Map(matches.map(([, name = "", columns = ""]) => [name, columns.split(/ +/)]));
}

export function findInterfaces({ root }: DriverContext): Sensor[] {
  const path = join(root, "proc/net/dev");
  const inUse = [...rows(readText(path))].filter(
    ([name, row]) => !VIRTUAL.test(name) && (row[0] !== "0" || row[8] !== "0"),
  );
  return inUse.map(([name]) => {
    const channels = ["received", "sent"].map((way) => ({ name: way, unit: "kB/s", label: `${name} ${way}` }));
    const change = changes(() => {
      const row = rows(readText(path)).get(name);
      if (!row) throw new Error("the interface is gone");
      return [Number(row[0]), Number(row[8])];
    });
    return {
      id: `net.${slug(name)}`,
      channels,
      async read() {
        const { grown, seconds } = await change();
        // A counter that was reset or has wrapped gives no rate.
        if (grown.some((bytes) => bytes < 0)) return [];
        return channels.map((each, index) => ({ ...each, value: rounded((grown[index] ?? NaN) / seconds / 1000, 2) }));
      },
    };
  });
}

/** The radios that carry traffic. One that never has belongs to a Pi on a cable, and is no fault. */
export function findWifi({ root, readFile }: DriverContext): Sensor[] {
  const path = join(root, "proc/net/wireless");
  if (!existsSync(path)) return [];
  // Reading the real file asks the radio's firmware, which can hang; a copy under another root cannot.
  const listed = resolved(path)?.startsWith("/proc/") ? [] : [...rows(readText(path)).keys()];
  const net = join(root, "sys/class/net");
  const names = [...new Set([...listed, ...list(net).filter((name) => isActiveRadio(join(net, name)))])];
  return names.map((name) => {
    const channel = { name: "signal", unit: "dBm", label: `Wi-Fi signal ${name}` };
    return {
      id: `wifi.${slug(name)}`,
      channels: [channel],
      async read({ signal }) {
        const level = parseDecimal(rows(await readFile(path, signal)).get(name)?.[2] ?? "");
        // Some drivers print the dBm as an unsigned byte; 0 and -256 mean that there is no link.
        const dBm = level !== undefined && level > 127 ? level - 256 : level;
        if (dBm === undefined || dBm >= 0 || dBm <= -200) throw new Error("not connected to a network");
        return [{ ...channel, value: dBm }];
      },
    };
  });
}

function isActiveRadio(folder: string): boolean {
  const radio = existsSync(join(folder, "wireless")) || existsSync(join(folder, "phy80211"));
  return radio && readText(join(folder, "statistics/rx_bytes")) !== "0";
}
