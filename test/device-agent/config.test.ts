import { expect, test } from "vitest";
import { configSchema } from "../../platform/config/schema.js";
import { parseYaml } from "../../platform/config/yaml.js";

const unit = (register: string) => `units: [{ name: u, registers: [{ name: r, address: 0, ${register} }] }]`;

test.each([
  ["streams: { a: { rename: x }, b: { rename: x } }", /another stream has this name/],
  ['streams: { "a*": { rename: x } }', /remove the \*/],
  ["serial: [{ name: a, path: /dev/a, format: pattern, pattern: '(\\d+)' }]", /named group/],
  ["serial: [{ name: a, path: /dev/a, format: pattern, pattern: '(?<t>' }]", /named group/],
  ["serial: [{ name: a, path: /dev/a, format: json }, { name: b, path: /dev/a, format: json }]", /path.*used twice/],
  [`modbus: [{ ${unit("")} }]`, /either host, for TCP, or path/],
  [`modbus: [{ host: h, ${unit("table: input, writable: true")} }]`, /only the tables holding and coil/],
  [`modbus: [{ host: h, ${unit("approve: true")} }]`, /needs writable: true/],
  ["gpio: { inputs: [{ name: a, line: 4 }], outputs: [{ name: b, line: 4 }] }", /outputs\[0\].line.*used twice/],
  ["gpio: { outputs: [{ name: b, line: 4, safe: off }] }", /safe is "off", but must be one of 0, 1/],
  ["cert: agent.pem", /needs its key/],
])("%s is refused with its line", (text, reason) => {
  const parse = () => parseYaml(`agent:\n  ${text}`, configSchema, "config.yaml");
  expect(parse).toThrow(reason);
  expect(parse).toThrow(/^config.yaml, line [12]: /);
});
