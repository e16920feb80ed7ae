// The machine's name and time zone.
import { createHash } from "node:crypto";
import { readlinkSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import type { Card } from "./gather.js";
import type { Settings } from "./settings.js";
import type { System } from "./system.js";

export function hostnameOf({ role, hostname }: Settings, system: System): string {
  if (role === "hub") return hostname ?? "nolag";
  // The machine id is not to be shown on a network, so only a hash of it is.
  const own = createHash("sha256").update(`nolag ${system.read("/etc/machine-id")}`);
  return `${hostname ?? "nolag-agent"}-${own.digest("hex").slice(0, 6)}`;
}

export function applyHostname({ settings }: Card, system: System): void {
  const name = hostnameOf(settings, system);
  const hosts = system.read("/etc/hosts")?.replace(/^127\.0\.1\.1\s.*\n?/gm, "") ?? "";
  if (system.read("/etc/hostname") === `${name}\n`) return;
  system.set("/etc/hosts", `${hosts}127.0.1.1\t${name}\n`);
  system.set("/etc/hostname", `${name}\n`);
  writeFileSync(system.path("/proc/sys/kernel/hostname"), name);
}

/** With none given, a zone that was set by `timedatectl` stays. */
export function applyTimeZone({ settings }: Card, system: System): void {
  const [link, target] = [system.path("/etc/localtime"), `/usr/share/zoneinfo/${settings.time_zone}`];
  if (!settings.time_zone || readlinkSync(link) === target) return;
  rmSync(`${link}.new`, { force: true });
  symlinkSync(target, `${link}.new`);
  renameSync(`${link}.new`, link);
}
