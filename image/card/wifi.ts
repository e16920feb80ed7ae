import { pbkdf2Sync } from "node:crypto";
import { UserError } from "../../platform/errors.js";
import type { Card } from "./gather.js";
import { isRawKey } from "./settings.js";
import type { System } from "./system.js";

const CONFIG = "/etc/wpa_supplicant/wpa_supplicant-wlan0.conf";
const MARK = "# Written from nolag.txt at every start. Remove this line to keep changes of your own.";

export function applyWifi({ settings }: Card, system: System): void {
  const { wifi_name: name, wifi_password: password, wifi_country: country } = settings;
  if (system.read(CONFIG)?.startsWith(MARK) === false) return;
  if (!name) {
    system.set(CONFIG, undefined);
    if (password) throw new UserError("wifi_password is set, but wifi_name is empty. Give the network's name.");
    return;
  }
  const lines = [
    MARK,
    "ctrl_interface=/run/wpa_supplicant",
    ...(country ? [`country=${country}`] : []),
    "network={",
    // In hexadecimal, no name or password needs quoting.
    `  ssid=${Buffer.from(name).toString("hex")}`,
    password ? `  psk=${rawKey(password, name)}` : "  key_mgmt=NONE",
    ...(settings.wifi_hidden === "on" ? ["  scan_ssid=1"] : []),
    "}",
  ];
  system.set(CONFIG, `${lines.join("\n")}\n`, { mode: 0o600 });
  if (!country) throw new UserError("wifi_country is empty, so some channels are closed. Give two letters, as in GB.");
}

/** By IEEE 802.11i, annex H.4. */
function rawKey(password: string, name: string): string {
  return isRawKey(password) ? password : pbkdf2Sync(password, name, 4096, 32, "sha1").toString("hex");
}
