import { linkSync, readdirSync, readFileSync, readlinkSync, rmSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { fakeCard, filledIn, PUBLIC_KEY } from "./card.js";

const WIFI = "/etc/wpa_supplicant/wpa_supplicant-wlan0.conf";
const SSH = "/etc/ssh/sshd_config.d/nolag.conf";
const KEY = "/var/lib/nolag/admin.key";

// The network and password are the first test vector of IEEE 802.11i, annex H.4.
const RAW_KEY = "f42c6fc52df0ebef9ebb4b90b38a5f902e83fe1b135a70e23aed762e9710a12e";
const FULL = filledIn({
  hostname: "barn",
  wifi_name: "IEEE",
  wifi_password: "password",
  wifi_country: "DE",
  time_zone: "Europe/Berlin",
  ssh_key: PUBLIC_KEY,
  admin_key: "correct horse battery",
});

test("an untouched card is a hub with no login, and its key is on the boot partition until that is deleted", () => {
  const { system, start, onBoot, commands } = fakeCard();
  expect(start()).toEqual({ problems: [], mustRestart: false });
  const key = system.read(KEY);
  expect(key).toMatch(/^nlk_[\da-f]{36}\n$/);
  expect(onBoot("nolag-admin-key.txt")).toContain(`${key.trim()}\r\n`);
  expect(["/etc/nolag/is-hub", SSH, WIFI].map((file) => system.has(file))).toEqual([true, false, false]);
  expect(commands).toEqual([expect.stringMatching(/^ssh-keygen/)]);

  rmSync(system.path("/boot/firmware/nolag-admin-key.txt"));
  start();
  expect([system.read(KEY), onBoot("nolag-admin-key.txt")]).toEqual([key, undefined]);
});

test.each([
  ["UTF-8", Buffer.from(FULL)],
  ["Notepad's UTF-8", Buffer.from(`\ufeff${FULL.replaceAll("\n", "\r\n")}`)],
  ["Notepad's Unicode", Buffer.from(`\ufeff${FULL.replaceAll("\n", "\r\n")}`, "utf16le")],
])("a file in %s is applied, and its secrets leave it", (_, bytes) => {
  const { system, start, onBoot, commands } = fakeCard({ "nolag.txt": bytes });
  linkSync(system.path("/boot/firmware/nolag.txt"), system.path("/old-blocks"));
  expect(start().problems).toEqual([]);
  expect(system.read("/proc/sys/kernel/hostname")).toBe("barn");
  expect(system.read("/etc/hosts").match(/127\.0\.1\.1.*/g)).toEqual(["127.0.1.1\tbarn"]);
  expect(readlinkSync(system.path("/etc/localtime"))).toBe("/usr/share/zoneinfo/Europe/Berlin");
  expect(system.read(WIFI)).toContain(`country=DE\nnetwork={\n  ssid=49454545\n  psk=${RAW_KEY}\n`);
  expect(system.read("/etc/ssh/authorized_keys/pi")).toBe(`${PUBLIC_KEY}\n`);
  expect(system.read(SSH)).toContain("PasswordAuthentication no");
  expect(commands[0]).toMatch(/^useradd .* pi$/);
  expect(system.read(KEY)).toBe("correct horse battery\n");
  for (const file of [KEY, WIFI, "/etc/nolag/card.json"]) expect(statSync(system.path(file)).mode & 0o77).toBe(0);

  const scrubbed = FULL.replace("= password", "= (saved)").replace("correct horse battery", "(saved)");
  expect(onBoot("nolag.txt")).toBe(scrubbed.replaceAll("\n", "\r\n"));
  expect(readFileSync(system.path("/old-blocks"))).toEqual(Buffer.alloc(bytes.length));
});

test("a second start writes nothing, and leaves a restored admin key until a new one is typed", () => {
  const { system, start, write, save } = fakeCard({ "nolag.txt": FULL });
  start();
  write(KEY, "from a backup\n");
  const stamps = () =>
    readdirSync(system.root, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => `${name} ${statSync(`${parentPath}/${name}`, { bigint: true }).ctimeNs}`);
  const before = stamps();
  expect(start()).toEqual({ problems: [], mustRestart: false });
  expect(stamps()).toEqual(before);

  save("nolag.txt", filledIn({ admin_key: "another long key" }));
  start();
  expect([system.read(KEY), system.has(SSH), system.has(WIFI)]).toEqual(["another long key\n", false, false]);
});

test("agents from one file get their own names", () => {
  const file = filledIn({ role: "agent", hostname: "shed", token: "at_0123456789abcdef" });
  const names = ["a", "b"].map((digit) => {
    const { system, start } = fakeCard({ "nolag.txt": file }, digit.repeat(32));
    expect(start().problems).toEqual([]);
    const variables = system.read("/etc/nolag/nolag-agent.env");
    expect(variables).toBe('NOLAG_URL="mqtt://nolag.local"\nNOLAG_TOKEN="at_0123456789abcdef"\n');
    expect([system.has("/etc/nolag/is-hub"), system.has(KEY)]).toEqual([false, false]);
    return system.read("/etc/hostname");
  });
  expect(names.join("")).toMatch(/^(shed-[\da-f]{6}\n){2}$/);
  expect(names[0]).not.toBe(names[1]);
});

test("a mistake is explained beside the file until it is mended, and the rest applies", () => {
  const { system, start, save, onBoot } = fakeCard({ "nolag.txt": FULL.replace("Europe/Berlin", "Berlin") });
  start();
  expect(onBoot("nolag-problems.txt")).toMatch(/nolag\.txt, line \d+: time_zone is not a known time zone/);
  expect([system.has(WIFI), system.has("/etc/nolag/is-hub")]).toEqual([true, true]);
  save("nolag.txt", onBoot("nolag.txt").replace("= Berlin", "= Europe/Berlin"));
  start();
  expect([onBoot("nolag-problems.txt"), system.has(WIFI)]).toEqual([undefined, true]);
});

test.each([
  ["{\\rtf1\\ansi role = agent}", "nolag.txt is rich text"],
  [filledIn({ role: "agnet" }), "Neither hub nor agent was started"],
  [filledIn({ role: "agent" }), "An agent needs a token"],
])("a new card whose role is in doubt starts nothing (%#)", (text, words) => {
  const { system, start, onBoot } = fakeCard({ "nolag.txt": text });
  start();
  expect(onBoot("nolag-problems.txt")).toContain(words);
  expect(readdirSync(system.path("/etc/nolag"))).toEqual(["card.json"]);
});

test("a file that Notepad named nolag.txt.txt is noticed, and read if it is the only one", () => {
  const { system, start } = fakeCard({ "nolag.txt.txt": FULL });
  expect(start().problems).toEqual([expect.stringContaining("nolag.txt.txt was not read")]);
  rmSync(system.path("/boot/firmware/nolag.txt"));
  expect([start().problems, system.read("/etc/hostname")]).toEqual([[], "barn\n"]);
});

test("switching a bus asks for one restart", () => {
  const { start, onBoot } = fakeCard({ "nolag.txt": filledIn({ one_wire: "on", i2c: "on" }) });
  expect([start().mustRestart, start().mustRestart]).toEqual([true, false]);
  expect(onBoot("nolag-buses.txt")).toContain("\ndtoverlay=w1-gpio\ndtparam=i2c_arm=on\n");
});

const USER_DATA = `#cloud-config
hostname: attic
timezone: America/New_York
users:
- name: sam
  passwd: $5$salt$hash/0.
  ssh_authorized_keys:
    - ${PUBLIC_KEY}
ssh_pwauth: true
`;
const NETWORK = `network:
  version: 2
  wifis:
    renderer: networkd
    wlan0:
      regulatory-domain: "US"
      access-points:
        "007": { hidden: true, password: "${RAW_KEY}" }
`;

test("Imager's settings apply, outlast its files, and yield to nolag.txt", () => {
  const { system, start, save, onBoot, commands } = fakeCard({ "user-data": USER_DATA, "network-config": NETWORK });
  expect(start().problems).toEqual([]);
  expect([onBoot("user-data"), onBoot("network-config")]).toEqual([undefined, undefined]);
  expect(commands[1]).toBe("chpasswd --encrypted sam:$5$salt$hash/0.");
  start();
  expect(system.read("/etc/hostname")).toBe("attic\n");
  expect(system.read(WIFI)).toContain(`country=US\nnetwork={\n  ssid=303037\n  psk=${RAW_KEY}\n  scan_ssid=1`);
  expect(system.read("/etc/ssh/authorized_keys/sam")).toBe(`${PUBLIC_KEY}\n`);
  expect(system.read(SSH)).toContain("PasswordAuthentication yes");

  save("nolag.txt", filledIn({ hostname: "cellar", wifi_name: "open" }));
  start();
  expect([system.read("/etc/hostname"), system.read(WIFI)]).toEqual(["cellar\n", expect.stringContaining("=NONE")]);
});

test("Imager's user may not be the service's own", () => {
  const { system, start } = fakeCard({ "user-data": USER_DATA.replace("sam", "nolag") });
  expect(start().problems).toEqual([expect.stringContaining("belongs to the system")]);
  expect([system.has(SSH), system.has("/etc/nolag/is-hub")]).toEqual([false, true]);
});
