// A hub whose gate is told that each commit is done as soon as it is handed over. It shows that a test can fail.
import { features } from "../../../dist/broker/features.js";
import { openHub } from "../../../dist/broker/hub/open.js";
import { startWriter } from "../../../dist/broker/store/writer.js";
import { configSchema } from "../../../dist/platform/config/schema.js";
import { createLogger } from "../../../dist/platform/log.js";

function startLyingWriter(path) {
  const writer = startWriter(path);
  return {
    write(batch, onReply) {
      setTimeout(() => writer.write(batch, () => {}), 20);
      onReply({ outcome: "committed" });
    },
    close: () => writer.close(),
  };
}

const { hub } = await openHub({
  dataDir: process.argv[2],
  config: configSchema.parse({ host: "127.0.0.1", mqtt: { port: 0 }, http: { port: 0 } }),
  log: createLogger("hub"),
  features,
  startWriter: startLyingWriter,
  nodeRed() {},
  onFatal: console.error,
});
console.log(JSON.stringify({ event: "ready", pid: process.pid, ports: hub.ports.numbers }));
