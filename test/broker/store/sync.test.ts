import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { builtFile } from "../../../platform/package.js";
import { connectRaw } from "../../support/mqtt.js";
import { startProcess } from "../../support/processes.js";
import { needs, program } from "../../support/programs.js";
import { scratchDir } from "../../support/scratch.js";

const COUNT = 24;
const escaped = (bytes: Buffer | string) => Buffer.from(bytes).toString("hex").replace(/../g, "\\x$&");
const markerOf = (id: number) => `marker-${id}-end`;

/** Runs a hub under strace, publishes, and gives the ids whose acknowledgement was written before their sync was done. */
async function earlyAcknowledgements(command: (dataDir: string) => string[]) {
  const [dataDir, trace] = [scratchDir(), join(scratchDir(), "trace")];
  const calls = [
    "-f",
    "--seccomp-bpf",
    "-y",
    "-xx",
    "-s",
    8192,
    "-e",
    "trace=pwrite64,write,writev,fsync,fdatasync",
    "-o",
    trace,
  ];
  const strace = startProcess(program("strace"), [...calls, process.execPath, ...command(dataDir)]);
  const { ports } = JSON.parse((await strace.waitFor(/^\{"event":"ready".*\n/m))[0]);
  const pid = Number(readFileSync(`/proc/${strace.pid}/task/${strace.pid}/children`, "utf8"));
  let running = true;
  onTestFinished(() => void (running && process.kill(pid, "SIGKILL")));
  const connect = (options) => connectRaw({ ports }, readFileSync(join(dataDir, "admin.key"), "utf8").trim(), options);
  const away = await connect({ session: "away" });
  await away.subscribe("queued", 1);
  await away.disconnect();
  const publishers = [await connect({ version: 4 }), await connect({ version: 5 })];
  const ids = Array.from({ length: COUNT }, (_, index) => index + 1);
  const qosOf = (id: number) => (id % 4 < 2 ? 1 : 2);
  for (const id of ids) {
    const publisher = publishers[id % 2];
    const retain = id % 3 === 0;
    publisher.send({
      cmd: "publish",
      topic: retain ? `kept/${id}` : "queued",
      payload: markerOf(id),
      qos: qosOf(id),
      messageId: id,
      retain,
    });
    await publisher.next();
  }
  running = !process.kill(pid, "SIGKILL");
  await strace.exited;

  const lines = readFileSync(trace, "utf8").split("\n");
  const journal = escaped("traffic.db-wal");
  const find = (from: number, test: (line: string) => boolean) => {
    const index = lines.findIndex((line, at) => at >= from && test(line));
    return index < 0 ? Number.POSITIVE_INFINITY : index;
  };
  return ids.filter((id) => {
    const written = find(
      0,
      (line) => line.includes("pwrite64(") && line.includes(journal) && line.includes(escaped(markerOf(id))),
    );
    const begun = find(written, (line) => /sync\(/.test(line) && line.includes(journal));
    const synced = find(begun, (line) => /sync(\(| resumed).*= 0$/.test(line));
    const acknowledged = find(
      0,
      (line) => /write/.test(line) && line.includes(`"${escaped(Buffer.of(qosOf(id) === 1 ? 0x40 : 0x50, 2, 0, id))}"`),
    );
    expect(acknowledged, `the acknowledgement of ${id} is in the trace`).toBeLessThan(lines.length);
    return acknowledged < synced;
  });
}

test(
  "a system-call trace shows each message written and synced before its acknowledgement",
  needs("strace"),
  async () => {
    const flags = ["--json", "--host", "127.0.0.1", "--mqtt-port", "0", "--http-port", "0"];
    expect(
      await earlyAcknowledgements((dataDir) => [builtFile("cli/main.js"), "broker", "--data", dataDir, ...flags]),
    ).toEqual([]);
  },
);

test("the same check fails when the gate does not wait", needs("strace"), async () => {
  const early = await earlyAcknowledgements((dataDir) => [join(import.meta.dirname, "ungated-hub.mjs"), dataDir]);
  expect(early.length).toBeGreaterThan(COUNT / 2);
});
