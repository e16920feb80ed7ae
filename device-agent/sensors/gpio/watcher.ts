import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import type { GpioConfig } from "../../../platform/config/agent-hardware.js";
import { messageOf } from "../../../platform/errors.js";
import { Debouncer } from "./debounce.js";
import { type Chip, edgeIn, runTool } from "./libgpiod.js";
import { startTool, type ToolProcess } from "./tool-process.js";

const RETRY_MS = 2000;

type Input = GpioConfig["inputs"][number];

export interface LineListener {
  /** The debounced value: once when watching begins, and then at each change. */
  value(value: number, changed: boolean): void;
  fault(reason: string): void;
}

/** The level is inverted here, since kernels have differed on what active-low does to edges. */
export async function readLine(chip: Chip, input: Input): Promise<number> {
  const level = (await runTool("gpioget", chip.get(input))).trim();
  if (level !== "0" && level !== "1") throw new Error("gpioget gave no level");
  return Number(level) ^ Number(input.activeLow);
}

/** Follows an input line until the returned function is called, starting gpiomon again whenever it ends. */
export function watchLine(findChip: () => Promise<Chip>, input: Input, listener: LineListener): () => Promise<unknown> {
  const stopping = new AbortController();
  let monitor: ToolProcess | undefined;

  async function follow(): Promise<string> {
    const chip = await findChip();
    const first = await readLine(chip, input);
    if (stopping.signal.aborted) return "";
    const debouncer = new Debouncer(first, input.debounceMs, (value) => listener.value(value, true));
    monitor = startTool("gpiomon", chip.monitor(input));
    listener.value(first, false);
    createInterface(monitor.child.stdout).on("line", (text) => {
      const edge = edgeIn(text);
      if (edge) debouncer.edge(edge.level ^ Number(input.activeLow), edge.ms);
    });
    return monitor.ended.finally(() => debouncer.stop());
  }

  void (async () => {
    while (!stopping.signal.aborted) {
      listener.fault(await follow().catch(messageOf));
      await sleep(RETRY_MS, undefined, { signal: stopping.signal }).catch(() => {});
    }
  })();

  return async () => {
    stopping.abort();
    await monitor?.stop();
  };
}
