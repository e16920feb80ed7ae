import fc from "fast-check";
import { expect, test } from "vitest";
import { KEYS } from "../../image/card/settings.js";
import { readSettings } from "../../image/card/settings-file.js";
import { PUBLIC_KEY, TEMPLATE } from "./card.js";

const read = (text: string, earlier = {}) => readSettings(text, earlier, { timeZones: () => ["America/New_York"] });

test("the shipped file lists every setting, and is right as it is", () => {
  expect(TEMPLATE.match(/^\w+(?= =)/gm)).toEqual(KEYS);
  expect(read(TEMPLATE)).toMatchObject({ problems: [], scrubbed: TEMPLATE, settings: { role: "hub" } });
});

test.each([
  ["Role: Agent", { role: "agent" }],
  ["\u00a0Host name\t=\u00a0Shed.local ", { hostname: "shed" }],
  ["Wi-Fi name = “Café  Wifi ”", { wifi_name: "Café  Wifi " }],
  ["wifi_name = Ann’s", { wifi_name: "Ann’s" }],
  ["wifi_password = a#b=c: $d\\e", { wifi_password: "a#b=c: $d\\e" }],
  ["wifi_country = uk", { wifi_country: "GB" }],
  ["timezone = america/new york", { time_zone: "America/New_York" }],
  ["1 = 2\u2028i2c = Yes", { i2c: "on" }],
  ["hub = 192.168.1.20:1884", { hub: "mqtt://192.168.1.20:1884" }],
  [`ssh_key = ${PUBLIC_KEY}\nssh_key = ${PUBLIC_KEY}2`, { ssh_key: `${PUBLIC_KEY}\n${PUBLIC_KEY}2` }],
])("%j is understood", (text, settings) => {
  expect(read(text).settings).toEqual(settings);
});

test.each([
  ["role = agnet", "line 1: role must be hub or agent"],
  ["\nhostnme = shed", "line 2: this is no setting"],
  ["hostname = my shed", "no spaces"],
  ["wifi_password = short", "8 to 63"],
  ["wifi_country = XQ", "two letters"],
  ["time_zone = ../../etc/shadow", "not a known time zone"],
  [`ssh_key = ${PUBLIC_KEY.slice(0, 60)}`, "one whole line"],
  ["ssh_key = -----BEGIN OPENSSH PRIVATE KEY-----", "private key"],
  ["admin_key = long—enough—dashes", "long dashes"],
  ["hub = http://nolag.local:8080", "not that of its portal"],
  ["token = (saved)", "none saved"],
  ["i2c = on\ni2c = off", "line 2: i2c is also set"],
])("%j is explained", (text, words) => {
  expect(read(text).problems).toEqual([expect.stringContaining(words)]);
});

test("a wrong line keeps its earlier value, and an emptied one loses it", () => {
  const earlier = { hostname: "shed", wifi_name: "home" };
  expect(read("hostname = my shed\nwifi_name =", earlier).settings).toEqual({ hostname: "shed" });
  expect(read("hostname = barn\nwifi_nme = home", earlier).settings).toEqual({ hostname: "barn", wifi_name: "home" });
});

test("whatever is typed, the scrubbed file means the same, and no explanation repeats a secret", () => {
  const value = fc.oneof(
    fc.string({ unit: "grapheme" }),
    fc.string().map((text) => `${text}s3cr3t-s3cr3t`),
  );
  const line = fc.oneof(
    value,
    fc.tuple(fc.constantFrom(...KEYS), value).map(([key, text]) => `${key} = ${text}`),
  );
  fc.assert(
    fc.property(fc.array(line, { maxLength: 8 }), (lines) => {
      const first = read(lines.join("\n"));
      expect(read(first.scrubbed, first.settings).settings).toEqual(first.settings);
      expect(first.problems.join()).not.toContain("s3cr3t");
    }),
    { seed: 9, numRuns: 500 },
  );
});
