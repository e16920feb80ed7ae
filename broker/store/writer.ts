import { Worker } from "node:worker_threads";
import { codeOf, messageOf } from "../../platform/errors.js";
import { builtFile } from "../../platform/package.js";
import type { Writer, WriterReply } from "./changes.js";

export function startWriter(path: string): Writer {
  const worker = new Worker(builtFile("broker/store/writer-thread.js"), {
    workerData: path,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 2 },
  });
  const exited = new Promise<void>((resolve) => worker.once("exit", () => resolve()));
  let listener: ((reply: WriterReply) => void) | undefined;
  let crash: WriterReply | undefined;
  worker.on("message", (reply: WriterReply) => listener?.(reply));
  worker.on("error", (error) => {
    crash = { outcome: "broken", code: codeOf(error), message: messageOf(error) };
    listener?.(crash);
  });
  return {
    write(batch, onReply) {
      listener = onReply;
      if (crash) onReply(crash);
      else worker.postMessage(batch);
    },
    close() {
      worker.postMessage("close");
      return exited;
    },
  };
}
