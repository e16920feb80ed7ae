// A package must hold nothing that an earlier build left behind. npm runs prepare.mjs next.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { root } from "./build/output.mjs";
import { ensureDependencies } from "./dependencies.mjs";

await ensureDependencies();
rmSync(join(root, "dist"), { recursive: true, force: true });
