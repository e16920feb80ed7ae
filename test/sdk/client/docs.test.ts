import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageRoot } from "../../../platform/package.js";
import { startTestHub } from "../../support/hub.js";
import { startProcess } from "../../support/processes.js";

test.each(["sdk.md", "websocket.md"])("each example in %s prints what its comment says, and ends", async (page) => {
  const hub = await startTestHub();
  const text = readFileSync(join(packageRoot, "docs", page), "utf8");
  const examples = [...text.matchAll(/^```js\n(.*?)^```/gms)].map(([, code]) => code);
  expect(examples).not.toEqual([]);
  for (const code of examples) {
    const env = { NOLAG_URL: hub.wsUrl, NOLAG_TOKEN: hub.actor().token };
    const { exited } = startProcess(process.execPath, ["--input-type=module", "-e", code], { env, cwd: packageRoot });
    const [, printed] = code.match(/console\.log.*\/\/ (.*)/);
    expect(await exited).toMatchObject({ code: 0, stdout: `${printed}\n`, stderr: "" });
  }
});
