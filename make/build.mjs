// Builds dist/. Each step is one file in build/, and one line here.
import { browserSdk } from "./build/browser-sdk.mjs";
import { transpile } from "./build/transpile.mjs";

const steps = [transpile, browserSdk];

await Promise.all(steps.map((step) => step()));
