import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { builtFile } from "../../platform/package.js";
import { startProcess } from "../support/processes.js";

const SCRIPT = `
  import { getHeapSpaceStatistics } from "node:v8";
  import { releaseMemoryWhenIdle } from "${pathToFileURL(builtFile("cli/hub/heap.js"))}";
  const young = () => getHeapSpaceStatistics().find((space) => space.space_name === "new_space").physical_space_size;
  releaseMemoryWhenIdle();
  globalThis.kept = Array.from({ length: 600_000 }, (_, n) => ({ n }));
  const grown = young();
  const timer = setInterval(() => {
    if (young() > 4 << 20) return;
    console.log(grown);
    clearInterval(timer);
  }, 500);`;

test("a process that has gone quiet gives back its young generation", async () => {
  // V8's own reducer, which may do the same much later, is kept from answering for it.
  const { stdout } = await startProcess(process.execPath, ["--no-memory-reducer", "--input-type=module", "-e", SCRIPT])
    .exited;
  expect(Number(stdout)).toBeGreaterThan(8 << 20);
});
