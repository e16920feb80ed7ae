import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { onTestFinished } from "vitest";
import { builtFile } from "../../platform/package.js";
import { scratchDir } from "./scratch.js";

interface Options {
  env?: NodeJS.ProcessEnv;
  cwd?: string;
  /** Written to stdin, which is then closed. */
  input?: string | Buffer;
}

type Args = (string | number)[];

/** Starts a program, which is killed by its pid when the test ends. It inherits no NOLAG_* variable. */
export function startProcess(command: string, args: Args, options: Options = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("NOLAG_"));
  const env = { ...Object.fromEntries(inherited), ...options.env };
  const child = spawn(command, args.map(String), { env, cwd: options.cwd });
  const printed = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      printed[stream] += text;
      child.emit("printed");
    });
  }
  child.stdin.on("error", () => {});
  if (options.input !== undefined) child.stdin.end(options.input);
  const exited = once(child, "close").then(([code, signal]) => ({ code, signal, ...printed }));

  /** Resolves with the first match in what it has printed, and rejects if it ends without one. */
  function waitFor(pattern: RegExp) {
    return new Promise<RegExpMatchArray>((resolve, reject) => {
      const look = () => {
        const match = printed.stdout.match(pattern) ?? printed.stderr.match(pattern);
        if (!match) return;
        child.off("printed", look);
        resolve(match);
      };
      child.on("printed", look);
      look();
      const fail = () => reject(new Error(`Ended without printing ${pattern}:\n${printed.stdout}${printed.stderr}`));
      exited.then(fail, reject);
    });
  }

  function stop(signal: NodeJS.Signals = "SIGTERM") {
    child.kill(signal);
    return exited;
  }

  onTestFinished(async () => void (await stop("SIGKILL")));
  return { child, pid: child.pid as number, printed, exited, waitFor, stop };
}

/** Starts the built `nolag`. Its home is a scratch folder, so that no default leads to a real hub's data. */
export function startCli(args: Args, options: Options = {}) {
  const env = { HOME: scratchDir(), ...options.env };
  return startProcess(process.execPath, [builtFile("cli/main.js"), ...args], { ...options, env });
}

/** Runs the built `nolag` to its end: `{ code, signal, stdout, stderr }`. */
export function runCli(args: Args, options: Options = {}) {
  return startCli(args, { input: "", ...options }).exited;
}

/** Runs `nolag up` or `nolag broker` on loopback and free ports, and waits until it is ready. */
export async function startHubProcess(
  command: "up" | "broker",
  options: Options & { dataDir?: string; args?: Args } = {},
) {
  const dataDir = options.dataDir ?? scratchDir();
  const free = ["--mqtt-port", 0, "--http-port", 0, ...(command === "up" ? ["--node-red-port", 0] : [])];
  const args = [command, "--json", "--data", dataDir, "--host", "127.0.0.1", ...free, ...(options.args ?? [])];
  const running = startCli(args, options);
  const [line] = await running.waitFor(/^\{"event":"ready".*\n/m);
  const ports: { mqtt: number; http: number; mqtts?: number; https?: number; nodeRed?: number } =
    JSON.parse(line).ports;
  const adminKey = options.env?.NOLAG_API_KEY ?? readFileSync(`${dataDir}/admin.key`, "utf8").trim();
  return { ...running, dataDir, ports, adminKey, url: `http://127.0.0.1:${ports.http}` };
}

/** A loopback port that was free a moment ago, for programs that cannot be told to take port 0. */
export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
