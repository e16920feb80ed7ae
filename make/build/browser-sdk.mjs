import { join } from "node:path";
import { build } from "esbuild";
import { root, writeOutput } from "./output.mjs";

/** Bundles the SDK into one ES module for browsers, which the hub serves at /sdk/nolag.js. */
export async function browserSdk() {
  const { outputFiles } = await build({
    entryPoints: [join(root, "sdk", "index.ts")],
    outfile: join(root, "dist", "browser", "nolag.js"),
    bundle: true,
    format: "esm",
    platform: "browser",
    target: "es2022",
    minify: true,
    write: false,
  });
  for (const file of outputFiles) writeOutput(file.path, file.contents);
}
