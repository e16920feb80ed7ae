// Reads the boot partition, keeps what it says on the root partition, and only then takes the secrets off it.
import { readdirSync } from "node:fs";
import { readTextFile } from "../../platform/config/text-file.js";
import { UserError } from "../../platform/errors.js";
import { IMAGER_FILES, type ImagerSettings, readImagerFile } from "./imager.js";
import type { Settings, Surroundings } from "./settings.js";
import { readSettings } from "./settings-file.js";
import { BOOT, forNotepad, type System } from "./system.js";

interface Kept {
  file: Settings;
  imager: ImagerSettings;
}

export interface Card extends ImagerSettings {
  problems: string[];
}

const KEPT = "/etc/nolag/card.json";

export function gather(system: System): Card {
  const kept: Kept = JSON.parse(system.read(KEPT) ?? '{"file": {}, "imager": {"settings": {}}}');
  const around: Surroundings = { timeZones: () => timeZones(system) };
  const problems: string[] = [];
  const scrubs = new Map<string, string | undefined>();
  const attempt = (name: string, read: (text: string) => string[]) => {
    const path = system.path(`${BOOT}/${name}`);
    try {
      problems.push(...read(readTextFile(path)).map((problem) => `${name}, ${problem}`));
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      problems.push(error.message.startsWith(path) ? error.message.replace(path, name) : `${name}: ${error.message}`);
    }
  };

  for (const name of IMAGER_FILES.filter((each) => system.has(`${BOOT}/${each}`))) {
    attempt(name, (text) => {
      const found = readImagerFile(name, text, kept.imager, around);
      scrubs.set(name, undefined);
      return found;
    });
  }

  const [name, ...others] = settingsFiles(system);
  for (const other of others) problems.push(`${other} was not read, since ${name} is. Keep only one, named nolag.txt.`);
  // A card that may have been meant as an agent must not start as a second nolag.local.
  let isRoleInDoubt = name !== undefined;
  if (name) {
    attempt(name, (text) => {
      const read = readSettings(text, kept.file, around);
      kept.file = read.settings;
      isRoleInDoubt = read.problems.length > 0;
      if (read.scrubbed !== text) scrubs.set(name, forNotepad(read.scrubbed));
      return read.problems;
    });
  }
  if (!isRoleInDoubt) kept.file.role ??= "hub";

  system.set(KEPT, `${JSON.stringify(kept, null, 2)}\n`, { mode: 0o600 });
  for (const [file, text] of scrubs) system.scrub(`${BOOT}/${file}`, text);
  return { ...kept.imager, settings: merged(kept, system), problems };
}

function merged({ file, imager }: Kept, system: System): Settings {
  const settings = { ...imager.settings, ...file };
  // Imager's password belongs to Imager's network.
  if (file.wifi_name && file.wifi_name !== imager.settings.wifi_name) settings.wifi_password = file.wifi_password;
  // Some versions of Imager give the country only on the kernel's command line.
  settings.wifi_country ??= /\bcfg80211\.ieee80211_regdom=([A-Z]{2})\b/.exec(system.read("/proc/cmdline") ?? "")?.[1];
  return settings;
}

/** Notepad adds a second .txt where Windows hides the first, and TextEdit may save a copy as .rtf. */
function settingsFiles(system: System): string[] {
  const names = readdirSync(system.path(BOOT)).filter((name) => /^nolag(\.txt){0,2}(\.rtf)?$/i.test(name));
  const rank = (name: string) => (name.toLowerCase() === "nolag.txt" ? 0 : name.length);
  return names.sort((a, b) => rank(a) - rank(b));
}

function timeZones(system: System): string[] {
  const names = readdirSync(system.path("/usr/share/zoneinfo"), { recursive: true, withFileTypes: true })
    .filter((entry) => !entry.isDirectory())
    .map((entry) => `${entry.parentPath}/${entry.name}`.replace(/^.*\/zoneinfo\//, ""));
  return names.filter((name) => /^[A-Z]/.test(name));
}
