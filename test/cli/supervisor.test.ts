import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { supervise } from "../../cli/up/supervisor.js";
import { createLogger } from "../../platform/log.js";
import { builtFile } from "../../platform/package.js";
import { descendantsOf, isRunning } from "../support/process-tree.js";
import { startProcess } from "../support/processes.js";

const TIMING = { firstDelayMs: 10, longestDelayMs: 40, steadyMs: 60_000, graceMs: 200 };

function run(script: string, timing = TIMING) {
  const lines: string[] = [];
  const children: ChildProcess[] = [];
  const part = { name: "Part", args: ["-e", script], env: process.env, onStart: (child) => children.push(child) };
  const { stop } = supervise(part, createLogger("up", { write: (line) => lines.push(line) }), timing);
  onTestFinished(stop);
  const delays = () => lines.map((line) => /again in (\S+) s/.exec(line)?.[1]);
  return { stop, lines, children, delays };
}

test("a part that keeps failing is started again ever later, up to a limit", async () => {
  const { lines, delays } = run("process.exit(3)");
  await expect.poll(() => delays().slice(0, 4)).toEqual(["0.01", "0.02", "0.04", "0.04"]);
  expect(lines[0]).toContain("Part exited with code 3");
});

test("a part that ran steadily is started again after the first delay", async () => {
  const { delays } = run("", { ...TIMING, steadyMs: 0 });
  await expect.poll(() => delays().slice(0, 3)).toEqual(["0.01", "0.01", "0.01"]);
});

test("a part that ignores SIGTERM is killed, with what it started", async () => {
  const { stop, children, lines } = run(`
    process.on("SIGTERM", () => {});
    process.send(require("node:child_process").spawn("sleep", ["120"]).pid);`);
  const [grandchild] = await once(children[0], "message");
  await stop();
  expect(children.map((child) => child.signalCode)).toEqual(["SIGKILL"]);
  expect(lines).toEqual([expect.stringContaining("did not stop")]);
  await expect.poll(() => isRunning(grandchild)).toBe(false);
});

test("a part that is stuck in a loop does not outlive a supervisor killed with -9", async () => {
  const stuck = `
    process.on("SIGTERM", () => {});
    require("node:child_process").spawn("sleep", ["120"]);
    require("node:fs").writeSync(1, "stuck");
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 120_000);`;
  const script = `import(process.argv[1]).then((m) => m.spawnGuarded(["-e", process.argv[2]], process.env))`;
  const parent = startProcess(process.execPath, ["-e", script, builtFile("cli/up/guarded.js"), stuck]);
  await parent.waitFor(/stuck/);
  const family = descendantsOf(parent.pid);
  expect(family.map(({ command }) => command)).toContain("sleep 120");
  parent.child.kill("SIGKILL");
  await expect.poll(() => family.filter(({ pid }) => isRunning(pid))).toEqual([]);
});
