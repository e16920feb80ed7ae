import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const above = fileURLToPath(new URL("..", import.meta.url));

/** The package's folder, whether this module runs from dist/ or, under test, from its source. */
export const packageRoot: string = existsSync(join(above, "package.json")) ? above : join(above, "..");

export const version: string = JSON.parse(readFileSync(join(packageRoot, "package.json"), "utf8")).version;

/** The path of a built file. Worker threads and child processes cannot run the TypeScript source. */
export function builtFile(path: string): string {
  return join(packageRoot, "dist", path);
}
