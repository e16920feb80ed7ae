import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { Launch } from "./launch.js";

const ADMIN = { username: "admin", permissions: "*" };

const digest = (text: string) => createHash("sha256").update(text).digest();

export type Access = ReturnType<typeof createAccess>;

/** Who may use the editor, and who may reach the nodes that listen on its port. */
export function createAccess({ adminKey, publicPaths }: Launch) {
  const isKey = (given: unknown) =>
    typeof given === "string" && timingSafeEqual(digest(given.trim()), digest(adminKey));
  const signsIn = (username: unknown, password: unknown) => username === ADMIN.username && isKey(password);

  function hasKey({ headers }: IncomingMessage): boolean {
    const [, scheme = "", value = ""] = /^(\w+) +(.+)$/.exec(headers.authorization ?? "") ?? [];
    if (scheme.toLowerCase() === "bearer") return isKey(value);
    const [, username, password] = /^([^:]*):(.*)$/s.exec(Buffer.from(value, "base64").toString()) ?? [];
    return scheme.toLowerCase() === "basic" && signsIn(username, password);
  }

  function isPublic({ url = "" }: IncomingMessage): boolean {
    const path = `${url.replace(/[?#].*/s, "")}/`;
    // A node that serves files resolves "..", which would lead out of the public path.
    if (/(\.|%2e){2}/i.test(path)) return false;
    return publicPaths.some((open) => path.startsWith(open.replace(/\/?$/, "/")));
  }

  return {
    adminAuth: {
      type: "credentials",
      users: async (username: string) => (username === ADMIN.username ? ADMIN : null),
      authenticate: async (username: string, password: string) => (signsIn(username, password) ? ADMIN : null),
      tokens: async (token: string) => (isKey(token) ? ADMIN : null),
    },
    reachesNodes: (request: IncomingMessage) => isPublic(request) || hasKey(request),
  };
}
