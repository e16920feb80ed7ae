import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { messageOf } from "../../../platform/errors.js";
import { killTied, spawnTied } from "../../tied-process.js";
import { explainFailure } from "./libgpiod.js";

/** A gpiomon or gpioset that is meant to keep running. */
export interface ToolProcess {
  child: ChildProcessWithoutNullStreams;
  /** Resolves with the reason once it has ended, and so has let go of its line. */
  ended: Promise<string>;
  stop(): Promise<unknown>;
}

export function startTool(tool: string, args: string[]): ToolProcess {
  const child = spawnTied(tool, args);
  let stderr = "";
  child.stderr.setEncoding("utf8").on("data", (text: string) => {
    stderr = (stderr + text).slice(0, 500);
  });
  const ended = new Promise<string>((resolve) => {
    child.on("error", (error) => resolve(messageOf(error)));
    child.on("close", () => resolve(explainFailure(tool, stderr)));
  });
  return {
    child,
    ended,
    stop() {
      killTied(child);
      return ended;
    },
  };
}
