import { spawnSync } from "node:child_process";
import { existsSync, rmSync, writeFileSync } from "node:fs";

/** Packages that bring a service of the same name. Left on, it would start at the next boot, Mosquitto on our port. */
const SERVICES = ["mosquitto", "nats-server"];

/**
 * Installs Debian packages, and leaves none of their services running or enabled. Returns whether it worked.
 * @param {string[]} packages
 * @param {string} policy The script that Debian asks before it starts a service.
 */
export function aptInstall(packages, policy = "/usr/sbin/policy-rc.d") {
  const ownPolicy = !existsSync(policy);
  // It refuses only while this process lives, so an interrupted run blocks nobody's services.
  if (ownPolicy) writeFileSync(policy, `#!/bin/sh\n[ -d /proc/${process.pid} ] && exit 101\nexit 0\n`, { mode: 0o755 });
  try {
    const apt = ["-qq", "-y", "-o", "DPkg::Lock::Timeout=120"];
    run("apt-get", [...apt, "update"]);
    return run("apt-get", [...apt, "--no-install-recommends", "install", ...packages]);
  } finally {
    if (ownPolicy) rmSync(policy);
    for (const service of SERVICES.filter((name) => packages.includes(name))) {
      run("invoke-rc.d", ["--force", service, "stop"], "ignore");
      run("update-rc.d", [service, "disable"], "ignore");
      run("systemctl", ["disable", service], "ignore");
    }
  }
}

/**
 * @param {string} command
 * @param {string[]} args
 * @param {"inherit" | "ignore"} errors
 */
function run(command, args, errors = "inherit") {
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  return spawnSync(command, args, { env, stdio: ["ignore", "ignore", errors] }).status === 0;
}
