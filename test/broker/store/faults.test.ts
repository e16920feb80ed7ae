import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { startTestHub } from "../../support/hub.js";
import { connectRaw } from "../../support/mqtt.js";
import { startHubProcess } from "../../support/processes.js";
import { needs, runProgram } from "../../support/programs.js";

test(
  "while writes fail nothing stored is acknowledged, live traffic goes on, and it recovers alone",
  needs("prlimit"),
  async () => {
    const hub = await startHubProcess("broker");
    const connect = (options = {}) => connectRaw(hub, hub.adminKey, options);
    const [reader, watcher, first, second, live] = await Promise.all([
      connect({ session: "reader" }),
      connect(),
      connect(),
      connect({ version: 5 }),
      connect(),
    ]);
    await reader.subscribe("stored", 1);
    await watcher.subscribe("live", 1);
    // No file of the hub's can be written past its first byte: to SQLite, the same as a full disk.
    await runProgram("prlimit", ["--pid", hub.pid, "--fsize=1:"]);
    const acknowledged = [first.publish("stored", "first")];
    await hub.waitFor(/Cannot write to .*traffic\.db.*no restart is needed/);
    acknowledged.push(second.publish("stored", "second", { qos: 2 }));
    let answered = 0;
    for (const each of acknowledged) each.then(() => answered++);
    await live.publish("live", "still flowing");
    expect(await watcher.receive()).toEqual(["still flowing"]);
    await reader.ping();
    expect([answered, reader.inbox]).toEqual([0, []]);
    await runProgram("prlimit", ["--pid", hub.pid, "--fsize=unlimited:"]);
    await Promise.all(acknowledged);
    await hub.waitFor(/works again/);
    expect(await reader.receive(2)).toEqual(["first", "second"]);
  },
);

test.each([
  ["full of zero bytes", (bytes: Buffer) => bytes.fill(0)],
  ["zeroed after its first page", (bytes: Buffer) => bytes.fill(0, 4096)],
  ["cut short", (bytes: Buffer) => bytes.subarray(0, 10_000)],
])("a traffic file that is %s is set aside, with a warning, and every login works", async (_name, damage) => {
  const hub = await startTestHub();
  const { token } = hub.actor();
  await (await connectRaw(hub, token, { session: "s" })).publish("t", "x", { retain: true });
  await hub.close();
  const path = join(hub.dataDir, "traffic.db");
  const damaged = damage(readFileSync(path));
  writeFileSync(path, damaged);
  const again = await hub.restart();
  await (await connectRaw(again, token, { session: "s" })).publish("t", "y", { retain: true });
  const aside = readdirSync(hub.dataDir).find((name) => /^traffic\.db\.damaged-.*Z$/.test(name));
  expect(readFileSync(join(hub.dataDir, aside)).equals(damaged)).toBe(true);
  for (const text of [again.logged.join(""), again.warnings.get("damaged").message]) expect(text).toContain(aside);
});

test("damage that shows only while running stops the hub, and the next start sets the file aside", async () => {
  const hub = await startTestHub();
  const away = await connectRaw(hub, hub.adminKey, { session: "away" });
  await away.subscribe("t", 1);
  await away.disconnect();
  await (await connectRaw(hub, hub.adminKey)).publish("t", "x");
  const db = new Database(join(hub.dataDir, "traffic.db"));
  db.exec("UPDATE segments SET messages = x'0107'");
  db.close();
  await connectRaw(hub, hub.adminKey, { session: "away" });
  expect(hub.fatal.pop().message).toContain("The next start sets it aside");
  expect((await hub.restart()).warnings.has("damaged")).toBe(true);
});

test.each(["identity.db", "traffic.db"])("a %s from a newer release is refused and left untouched", async (file) => {
  const hub = await startTestHub();
  await hub.close();
  const path = join(hub.dataDir, file);
  const db = new Database(path);
  db.exec("UPDATE schema_versions SET version = version + 1");
  db.close();
  const bytes = readFileSync(path);
  await expect(hub.restart()).rejects.toThrow("written by a newer nolag-edge");
  expect(readFileSync(path).equals(bytes)).toBe(true);
});

test("a feature's later migration keeps what its earlier one stored", async () => {
  const first = "CREATE TABLE notes (text TEXT)";
  const feature = (traffic: string[]) => ({ name: "notes", traffic, start() {} });
  const hub = await startTestHub({ features: [feature([first])] });
  hub.core.gate.stageLazily("INSERT INTO notes VALUES (?)", "kept");
  await hub.close();
  const later = await startTestHub({
    dataDir: hub.dataDir,
    features: [feature([first, "ALTER TABLE notes ADD colour DEFAULT 'red'"])],
  });
  expect(later.traffic.prepare("SELECT * FROM notes").all()).toEqual([{ text: "kept", colour: "red" }]);
});

test("only the owner can read the key and the databases", async () => {
  const { dataDir } = await startTestHub();
  for (const file of ["admin.key", "identity.db", "traffic.db", "traffic.db-wal"]) {
    expect(existsSync(join(dataDir, file)) && statSync(join(dataDir, file)).mode & 0o777, file).toBe(0o600);
  }
});
