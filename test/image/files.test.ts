import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { AGENT_VARIABLES, HUB_MARK } from "../../image/card/role.js";
import { UNITS } from "../../image/units.js";
import { startHubProcess, startProcess } from "../support/processes.js";
import { needs, program, runProgram } from "../support/programs.js";
import { scratchDir } from "../support/scratch.js";

const files = readdirSync("image", { recursive: true, withFileTypes: true })
  .filter((entry) => entry.isFile())
  .map((entry) => join(entry.parentPath, entry.name));

test("every script passes shellcheck", needs("shellcheck"), async () => {
  const scripts = files.filter((file) => /^(#!.*sh|# shellcheck shell=bash)\n/.test(readFileSync(file, "utf8")));
  expect(scripts).toContain("image/build.sh");
  // SC2034 is a variable that looks unused: the steps set them for each other.
  const checked = await startProcess(program("shellcheck"), ["-x", "--exclude=SC2034", ...scripts]).exited;
  expect(checked).toMatchObject({ code: 0, stdout: "" });
});

test("systemd accepts the units, and each role waits for its own file", needs("systemd-analyze"), async () => {
  const root = scratchDir();
  const units = join(root, "etc/systemd/system");
  cpSync("image/root", root, { recursive: true });
  for (const [name, text] of Object.entries(UNITS)) writeFileSync(join(units, name), text);
  writeFileSync(join(units, "sysinit.target"), "[Unit]\n");
  mkdirSync(join(root, "opt/nolag/node/bin"), { recursive: true });
  writeFileSync(join(root, "opt/nolag/node/bin/node"), "", { mode: 0o755 });
  const names = readdirSync(units).filter((name) => name.endsWith(".service"));
  const verified = await startProcess(program("systemd-analyze"), ["verify", `--root=${root}`, ...names]).exited;
  expect(verified).toMatchObject({ code: 0, stderr: "" });

  const condition = (name) => /ConditionPathExists=(.*)/.exec(readFileSync(`${units}/${name}.d/card.conf`, "utf8"))[1];
  expect(Object.keys(UNITS).map(condition)).toEqual([HUB_MARK, AGENT_VARIABLES]);
  expect(UNITS["nolag-agent.service"]).toContain(`EnvironmentFile=-${AGENT_VARIABLES}`);
});

/** The build runs the same check on each board's real tree. */
async function checkTree(nodes: string) {
  const folder = scratchDir();
  writeFileSync(join(folder, "board.dts"), `/dts-v1/; / { ${nodes} };`);
  await runProgram("dtc", ["-q", "-@", "-o", join(folder, "board.dtb"), join(folder, "board.dts")]);
  const script = '. image/steps/common.sh; . image/steps/overlays.sh; check_tree "$0/board.dtb" "$0"';
  return startProcess("bash", ["-c", script, folder]).exited;
}

test("the overlays apply to a tree with the Pi's labels, and the check fails on others", needs("dtc"), async () => {
  const tree = 'gpio: gpio { }; i2c1: i2c { status = "okay"; }; uart1: serial { status = "okay"; };';
  expect(await checkTree(tree)).toMatchObject({ code: 0, stderr: "" });
  expect((await checkTree(tree.replace("gpio:", ""))).stderr).toContain("does not apply");
  expect((await checkTree(tree.replace("okay", "disabled"))).stderr).toContain("i2c1 is off");
});

test("the container's health check follows the hub", async () => {
  const hub = await startHubProcess("broker");
  const env = { NOLAG_DATA: hub.dataDir };
  const check = async () => (await startProcess(process.execPath, ["image/container/health.mjs"], { env }).exited).code;
  expect(await check()).toBe(0);
  await hub.stop("SIGKILL");
  expect(await check()).toBe(1);
});
