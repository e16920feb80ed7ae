import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { configSchema } from "../../platform/config/schema.js";
import { parseYaml } from "../../platform/config/yaml.js";
import { packageRoot } from "../../platform/package.js";

test("the hub accepts every example of its configuration in the docs", () => {
  const examples = readdirSync(join(packageRoot, "docs"))
    .filter((page) => page.endsWith(".md"))
    .flatMap((page) => {
      const blocks = readFileSync(join(packageRoot, "docs", page), "utf8").matchAll(/^```yaml\n(.*?)^```/gms);
      return [...blocks].map(([, text]) => ({ page, text }));
    })
    .filter(({ text }) => (/^(\w+):/m.exec(text)?.[1] ?? "") in configSchema.shape);
  expect(examples.length).toBeGreaterThan(2);
  for (const { page, text } of examples) expect(() => parseYaml(text, configSchema, page)).not.toThrow();
});
