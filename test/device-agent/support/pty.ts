import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { startProcess } from "../../support/processes.js";
import { program } from "../../support/programs.js";
import { scratchDir } from "../../support/scratch.js";

const end = (link: string) => `pty,rawer,link=${link}`;

/** Two terminals joined by socat, as the two ends of a cable. Unplugging hangs both up. */
export async function ptyPair() {
  const folder = scratchDir();
  const [near, far] = [join(folder, "near"), join(folder, "far")];
  const socat = startProcess(program("socat"), [end(near), end(far)]);
  await expect.poll(() => existsSync(near) && existsSync(far)).toBe(true);
  return { near: realpathSync(near), far: realpathSync(far), unplug: () => socat.stop() };
}
