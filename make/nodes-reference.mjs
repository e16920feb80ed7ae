// Writes the reference of the Node-RED nodes from their descriptions. With --check, fails if the page is out of date.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { nodePages } from "./build/node-red-nodes.mjs";
import { root, writeOutput } from "./build/output.mjs";
import { fail } from "./dependencies.mjs";

const PAGE = "docs/node-red-nodes.md";
const { manual } = await nodePages();

if (!process.argv.includes("--check")) writeOutput(join(root, PAGE), manual);
else if (readFileSync(join(root, PAGE), "utf8") !== manual) fail(`${PAGE} is out of date. Run: npm run docs`);
