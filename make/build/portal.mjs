import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { root, writeOutput } from "./output.mjs";

const source = join(root, "broker", "portal");
const target = join(root, "dist", "portal");

/** Bundles the portal into one script and one style sheet, for browsers as old as the tablets on walls. */
export async function portal() {
  const { outputFiles } = await build({
    entryPoints: { portal: join(source, "main.tsx") },
    outdir: target,
    bundle: true,
    format: "esm",
    platform: "browser",
    target: ["es2022", "safari15.4", "chrome100", "firefox100"],
    minify: true,
    write: false,
  });
  for (const { path, contents } of outputFiles) {
    writeOutput(path, contents);
    writeOutput(`${path}.gz`, gzipSync(contents, { level: 9 }));
  }
  for (const name of ["index.html", "icon.svg"]) writeOutput(join(target, name), readFileSync(join(source, name)));
}
