// Reads Mosquitto's configuration, password and ACL files, as mosquitto.conf(5) describes them.
import { existsSync, readdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { PASSWORD_HASH } from "../../broker/logins/hashes.js";
import type { Permission } from "../../platform/config/permissions.js";
import { readTextFile } from "../../platform/config/text-file.js";
import { UserError } from "../../platform/errors.js";
import { patternFault } from "../../sdk/protocol/topics.js";

export interface Line {
  /** The file and the line's number. */
  where: string;
  word: string;
  rest: string;
}

/** Hears of something that cannot be carried over. */
export type Skip = (where: string, what: string) => void;

export interface Acl {
  anonymous: Permission[];
  users: Map<string, Permission[]>;
  /** For everyone; `%u` stands for the user name. */
  patterns: Permission[];
}

const ACCESS = new Map<string, Permission["access"]>([
  ["read", "subscribe"],
  ["write", "publish"],
  ["readwrite", "pubSub"],
  ["deny", "deny"],
]);

function linesOf(path: string): (Line & { text: string })[] {
  return readTextFile(path)
    .split("\n")
    .map((line, index) => {
      const text = line.trim();
      const [, word = "", rest = ""] = /^(\S*)\s*(.*)$/.exec(text) ?? [];
      return { where: `${path}, line ${index + 1}`, text, word, rest };
    })
    .filter(({ text }) => text !== "" && !text.startsWith("#"));
}

/** The settings of a mosquitto.conf and of its `include_dir`s, with the paths of files made absolute. */
export function readSettings(path: string, included = false): Line[] {
  return linesOf(path).flatMap((line): Line[] => {
    const target = resolve(dirname(path), line.rest);
    if (line.word.endsWith("_file")) return [{ ...line, rest: target }];
    if (line.word !== "include_dir" || included) return [line];
    if (!existsSync(target))
      throw new UserError(
        `${line.where}: there is no folder ${target}. Copy it here too, or use --passwords and --acl.`,
      );
    const files = readdirSync(target).filter((name) => name.endsWith(".conf"));
    return files.sort().flatMap((name) => readSettings(join(target, name), true));
  });
}

/** Hashes by user name. What it reports never quotes a line, which may hold a password. */
export function readPasswords(path: string, skip: Skip): Map<string, string> {
  const hashes = new Map<string, string>();
  for (const { where, text } of linesOf(path)) {
    const [, username, hash] = /^([^:]{1,200}?)\s*:\s*(.*)$/.exec(text) ?? [];
    if (username === undefined || hash === undefined)
      skip(where, "It is not USER:HASH, with a name of up to 200 characters.");
    else if (hashes.has(username)) skip(where, `"${username}" is listed twice. As in Mosquitto, the first counts.`);
    else if (PASSWORD_HASH.test(hash)) hashes.set(username, hash);
    else
      skip(
        where,
        `"${username}" has no $6$ or $7$ hash. Set its password again with mosquitto_passwd -H sha512-pbkdf2.`,
      );
  }
  return hashes;
}

/** A line that cannot be read stops the import: it could be a `deny`, or start another user's rules. */
export function readAcl(path: string, skip: Skip): Acl {
  const acl: Acl = { anonymous: [], users: new Map(), patterns: [] };
  let current = acl.anonymous;
  for (const line of linesOf(path)) {
    if (line.word === "user" && line.rest !== "") {
      current = acl.users.get(line.rest) ?? [];
      acl.users.set(line.rest, current);
    } else if (line.word === "topic") current.push(ruleOf(line));
    else if (line.word === "pattern") acl.patterns.push(...withoutClientId(ruleOf(line), line.where, skip));
    else
      throw new UserError(
        `${line.where}: expected "user NAME", "topic …" or "pattern …". Correct the line; nothing was imported.`,
      );
  }
  return acl;
}

function ruleOf({ where, rest }: Line): Permission {
  const [, first = "", after] = /^(\S*)(?:\s+(.*))?$/.exec(rest) ?? [];
  const [access, topic] = after === undefined ? ["pubSub" as const, first] : [ACCESS.get(first), after];
  const fault = access ? patternFault(topic) : `"${first}" is none of ${[...ACCESS.keys()].join(", ")}`;
  if (access && !fault && topic.length <= 1024) return { topic, access };
  throw new UserError(`${where}: ${fault ?? "the topic is too long"}. Correct the line; nothing was imported.`);
}

/** Permissions belong to an actor, not to a client id. Leaving such a rule out must never widen access. */
function withoutClientId(rule: Permission, where: string, skip: Skip): Permission[] {
  if (!rule.topic.includes("%c")) return [rule];
  if (rule.access !== "deny") {
    skip(where, `"${rule.topic}" depends on the client id (%c). Allow those topics with: nolag actor update`);
    return [];
  }
  const topic = rule.topic.replace(/[^/]*%c[^/]*/g, "+");
  skip(where, `"${rule.topic}" depends on the client id (%c), so all of "${topic}" is denied.`);
  return [{ topic, access: "deny" }];
}
