import { expect, test } from "vitest";
import { wrongImports } from "../../make/import-rules.mjs";

test.each([
  ["sdk/client/a.ts", 'import { x } from "../../platform/log.js";', "sdk may import only sdk"],
  ["sdk/a.ts", 'const { SerialPort } = await import("serialport");', "no native module"],
  ["platform/a.ts", 'import type { X } from "../sdk/protocol/topics.js";', "platform may import only platform"],
  ["broker/api/a.ts", 'export * from "../../sdk/index.js";', "broker may import only"],
  ["broker/api/a.ts", 'import "../portal/app.js";', "only in a browser"],
  ["broker/core/a.ts", 'import {\n  x,\n} from "../mqtt/door.js";', "a.ts:3 imports ../mqtt/door.js"],
  ["broker/bridge/a.ts", 'import { Aedes } from "aedes";', "only broker/mqtt"],
  ["broker/portal/a.tsx", 'import { x } from "../core/hub.js";', "broker/portal may import only"],
  ["node-red-nodes/in/a.js", 'require("../../platform/log.js");', "node-red-nodes may import only"],
  ["device-agent/a.ts", 'import { x } from "../broker/index.js";', "device-agent may import only"],
  ["cli/a.ts", 'import { x } from "../test/support/hub.js";', "cli may import only"],
])("%s may not hold %j", (file, source, reason) => {
  expect(wrongImports(file, source)).toEqual([expect.stringContaining(reason)]);
});

test.each([
  ["broker/mqtt/a.ts", 'import { Aedes } from "aedes";\nimport { x } from "../core/router.js";'],
  ["broker/core/a.ts", 'import { x } from "../store/log.js";\nimport { y } from "../../sdk/protocol/topics.js";'],
  ["broker/portal/views/a.tsx", 'import { x } from "../../../sdk/index.js";'],
  ["cli/a.ts", 'await import("../broker/index.js");'],
  ["sdk/a.ts", '// import { x } from "../broker/index.js";\nBuffer.from("../broker/x");'],
])("%s may hold %j", (file, source) => {
  expect(wrongImports(file, source)).toEqual([]);
});
