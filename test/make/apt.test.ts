import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { aptInstall } from "../../make/apt.mjs";
import { scratchDir } from "../support/scratch.js";

/** Stands in for the system's tools, which are then the only programs on the PATH. Each notes what the policy says. */
function fakeSystem(aptStatus: number) {
  const dir = scratchDir();
  const policy = join(dir, "policy-rc.d");
  for (const name of ["apt-get", "invoke-rc.d", "update-rc.d", "systemctl"]) {
    const script = `#!/bin/sh\n"${policy}" 2>/dev/null\necho "${name} $* policy=$?" >> "${dir}/calls"\nexit ${aptStatus}\n`;
    writeFileSync(join(dir, name), script, { mode: 0o755 });
  }
  vi.stubEnv("PATH", dir);
  onTestFinished(() => void vi.unstubAllEnvs());
  return { policy, calls: () => readFileSync(join(dir, "calls"), "utf8") };
}

test("a service may not start while its package installs, and is disabled afterwards", () => {
  const { policy, calls } = fakeSystem(0);
  expect(aptInstall(["mosquitto", "socat"], policy)).toBe(true);
  expect(calls()).toContain("install mosquitto socat policy=101");
  expect(calls()).toContain("systemctl disable mosquitto");
  expect(existsSync(policy)).toBe(false);
});

test("a machine's own policy and services are left alone, and a failure is reported", () => {
  const { policy, calls } = fakeSystem(100);
  writeFileSync(policy, "#!/bin/sh\nexit 104\n", { mode: 0o755 });
  expect(aptInstall(["socat"], policy)).toBe(false);
  expect(calls()).not.toContain("mosquitto");
  expect(readFileSync(policy, "utf8")).toContain("104");
});
