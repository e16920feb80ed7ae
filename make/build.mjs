// Builds dist/. Each step is one file in build/, and one line here.
import { browserSdk } from "./build/browser-sdk.mjs";
import { nodeRedNodes } from "./build/node-red-nodes.mjs";
import { portal } from "./build/portal.mjs";
import { transpile } from "./build/transpile.mjs";

const steps = [transpile, browserSdk, portal, nodeRedNodes];

await Promise.all(steps.map((step) => step()));
