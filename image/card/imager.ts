// What Raspberry Pi Imager's form leaves on the boot partition: the part of cloud-init's files that it writes.
import { parse } from "yaml";
import { UserError } from "../../platform/errors.js";
import { type Key, readValue, type Settings, type Surroundings } from "./settings.js";

export interface ImagerSettings {
  settings: Settings;
  user?: string;
  passwordHash?: string;
  sshWithPassword?: boolean;
}

export const IMAGER_FILES = ["user-data", "network-config"] as const;

export type ImagerFile = (typeof IMAGER_FILES)[number];

/** Adds what one file says to `into`, and gives its problems. Throws if none of it can be read. */
export function readImagerFile(name: ImagerFile, text: string, into: ImagerSettings, around: Surroundings): string[] {
  const tree = parseYaml(text);
  const problems = name === "user-data" ? readUser(tree, into) : [];
  for (const [key, values] of name === "user-data" ? systemValues(tree) : wifiValues(tree)) {
    try {
      const read = values.filter((value) => typeof value === "string" && value !== "");
      if (read.length > 0) into.settings[key] = read.map((value) => readValue(key, String(value), around)).join("\n");
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      problems.push(`${key} ${error.message}`);
    }
  }
  return problems;
}

function parseYaml(text: string): unknown {
  try {
    // Every value stays text, so that a password of digits keeps its zeros.
    return parse(text, { schema: "failsafe", uniqueKeys: false, logLevel: "error" });
  } catch {
    // The parser's own message quotes the line, which may hold a password.
    throw new UserError("it is not valid YAML. Flash the card again, or delete it and use nolag.txt.");
  }
}

function systemValues(tree: unknown): [Key, unknown[]][] {
  const keys = [at(userOf(tree), "ssh_authorized_keys"), at(tree, "ssh_authorized_keys")];
  return [
    ["hostname", [at(tree, "hostname")]],
    ["time_zone", [at(tree, "timezone")]],
    ["ssh_key", keys.flat()],
  ];
}

function wifiValues(tree: unknown): [Key, unknown[]][] {
  const [, adapter] = firstEntry(at(at(tree, "network") ?? tree, "wifis"));
  const [name, network] = firstEntry(at(adapter, "access-points"));
  return [
    ["wifi_name", [name]],
    ["wifi_password", [at(network, "password") ?? at(at(network, "auth"), "password")]],
    ["wifi_hidden", [at(network, "hidden")]],
    ["wifi_country", [at(adapter, "regulatory-domain")]],
  ];
}

function readUser(tree: unknown, into: ImagerSettings): string[] {
  const [name, hash] = [at(userOf(tree), "name"), at(userOf(tree), "passwd")];
  into.sshWithPassword = at(tree, "ssh_pwauth") === "true";
  if (name === undefined) return [];
  if (typeof name !== "string" || !/^[a-z_][a-z\d_-]{0,31}$/.test(name)) {
    return ["the user's name must be small letters, digits and hyphens."];
  }
  into.user = name;
  if (hash === undefined) return [];
  if (typeof hash !== "string" || !/^\$[\w$./=]+$/.test(hash)) return ["the user's password is not a password hash."];
  into.passwordHash = hash;
  return [];
}

/** Imager has written both `user` and `users`. */
function userOf(tree: unknown): unknown {
  return [at(tree, "user"), at(tree, "users")].flat().find((each) => at(each, "name") !== undefined);
}

function entries(node: unknown): [string, unknown][] {
  return typeof node === "object" && node !== null ? Object.entries(node) : [];
}

function at(node: unknown, key: string): unknown {
  return entries(node).find(([name]) => name === key)?.[1];
}

function firstEntry(node: unknown): [string?, unknown?] {
  return entries(node).find(([name]) => name !== "renderer") ?? [];
}
