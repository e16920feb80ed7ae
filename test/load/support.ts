import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { runCli, startCli } from "../support/processes.js";
import { scratchDir } from "../support/scratch.js";

/** A user's folder with these files, in which `nolag load` runs. */
export function project(files: Record<string, string> = {}) {
  const cwd = scratchDir();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), text);
  }
  const words = (line: string) => ["load", ...line.split(" ")];
  const run = (line: string, env = {}) => runCli(words(line), { cwd, env });
  return {
    cwd,
    run,
    start: (line: string, env = {}) => startCli(words(line), { cwd, env }),
    json: async (line: string, env = {}) => parsed(await run(`${line} --json`, env)),
    read: (name: string) => readFileSync(join(cwd, name), "utf8"),
  };
}

/** The results, with the exit code and standard error. Anything else on standard output fails it. */
export function parsed({ stdout, stderr, code }) {
  if (stdout === "") throw new Error(`No results, exit code ${code}:\n${stderr}`);
  return { ...JSON.parse(stdout), code, stderr };
}

export async function serve(listener: RequestListener) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** Answers `/STATUS/MILLISECONDS` with that status after that time. */
export function serveDelays() {
  return serve((request, response) => {
    const [, status, ms = 0] = request.url.split("/").map(Number);
    setTimeout(() => response.writeHead(status).end("{}"), ms);
  });
}
