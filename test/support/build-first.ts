import { execFileSync } from "node:child_process";

/** Worker threads and child processes run from dist/, so it has to match the source under test. */
export default function buildFirst() {
  execFileSync(process.execPath, ["make/build.mjs"], { stdio: "inherit" });
}
