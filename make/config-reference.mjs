// Writes the reference of configuration keys from the schema. With --check, fails if the page is out of date.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { root, writeOutput } from "./build/output.mjs";
import { transpile } from "./build/transpile.mjs";
import { fail } from "./dependencies.mjs";

/** @typedef {import("../platform/config/allowed.js").Shape} Shape */

const PAGE = "docs/configuration-keys.md";
const HEAD = `# Configuration keys

Every key of the configuration file; [configuration.md](configuration.md) says where the file is and how it is read.
\`a.b\` is the key \`b\` in the section \`a\`, \`a[]\` an entry of a list, and \`a.*\` a name of your choice.
\`npm run docs\` writes this page from the schema in platform/config.
`;

await transpile();
const built = (/** @type {string} */ name) => import(pathToFileURL(join(root, "dist/platform/config", name)).href);
/** @type {typeof import("../platform/config/allowed.js")} */
const { allowed, formsOf, isShape, shapeOf } = await built("allowed.js");
const { configSchema } = await built("schema.js");

const sections = Object.entries(shapeOf(configSchema).properties ?? {}).map(([key, shape]) => {
  const rows = isShape(shape) ? new Set(rowsOf(key, shape, false)) : [];
  return [`## ${key}`, "", "| Key | Allowed | Default | Meaning |", "|---|---|---|---|", ...rows, ""].join("\n");
});
const page = [HEAD, ...sections].join("\n");

if (!process.argv.includes("--check")) writeOutput(join(root, PAGE), page);
else if (readFileSync(join(root, PAGE), "utf8") !== page) fail(`${PAGE} does not match the schema. Run: npm run docs`);

/**
 * @param {string} name
 * @param {Shape} shape
 * @param {boolean} required
 * @returns {string[]}
 */
function rowsOf(name, shape, required) {
  const below = keysUnder(name, shape);
  if (below.length > 0 && !shape.description) return below;
  const fallback = JSON.stringify(shape.default)?.replace(/^(\{\}|\[\])$/, "");
  const meaning = shape.description?.replaceAll("<", "&lt;") ?? "";
  const cells = [`\`${name}\``, allowed(shape), required ? "required" : fallback ? `\`${fallback}\`` : "", meaning];
  return [`| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`, ...below];
}

/**
 * @param {string} name
 * @param {Shape} shape
 * @returns {string[]}
 */
function keysUnder(name, shape) {
  return formsOf(shape).flatMap(({ properties = {}, required = [], items, additionalProperties }) => [
    ...Object.entries(properties).flatMap(([key, field]) =>
      isShape(field) ? rowsOf(`${name}.${key}`, field, required.includes(key)) : [],
    ),
    ...(isShape(items) ? keysUnder(`${name}[]`, items) : []),
    ...(isShape(additionalProperties) ? keysUnder(`${name}.*`, additionalProperties) : []),
  ]);
}
