// Which of the two services starts, and the secret that it needs.
import { createHash, randomBytes } from "node:crypto";
import { statSync } from "node:fs";
import { environmentText } from "../../cli/service/unit.js";
import { UserError } from "../../platform/errors.js";
import type { Card } from "./gather.js";
import { hostnameOf } from "./identity.js";
import type { Settings } from "./settings.js";
import { BOOT, forNotepad, type System } from "./system.js";

export const DATA = "/var/lib/nolag";

/** Each service starts only while its own file exists. */
export const HUB_MARK = "/etc/nolag/is-hub";
export const AGENT_VARIABLES = "/etc/nolag/nolag-agent.env";

const KEY_NOTE = `${BOOT}/nolag-admin-key.txt`;

export function applyRole({ settings }: Card, system: System): void {
  const { role, token, hub = "mqtt://nolag.local" } = settings;
  const variables = role === "agent" && token ? environmentText({ NOLAG_URL: hub, NOLAG_TOKEN: token }) : undefined;
  system.set(AGENT_VARIABLES, variables, { mode: 0o600 });
  if (role === "hub") settleAdminKey(settings, system);
  else system.set(HUB_MARK, undefined);

  if (!role) throw new UserError("Neither hub nor agent was started, since the role could not be read.");
  if (role === "agent" && !token) {
    throw new UserError('An agent needs a token. Make one with "Add device" in the portal, and put it after token =');
  }
  if (role === "hub" && (token || settings.hub)) {
    throw new UserError("hub and token are for an agent, but this card is a hub. Write role = agent, or empty them.");
  }
}

/** The mark notes which given key was put in place, so that it does not overwrite one from a restored backup. */
function settleAdminKey(settings: Settings, system: System): void {
  const given = settings.admin_key;
  const mark = given ? `${createHash("sha256").update(given).digest("hex")}\n` : "";
  const place = (key: string) =>
    system.replace(`${DATA}/admin.key`, `${key}\n`, { mode: 0o600, owner: statSync(system.path(DATA)) });

  const hasKey = system.has(`${DATA}/admin.key`);
  if (given && (!hasKey || system.read(HUB_MARK) !== mark)) {
    place(given);
    if (system.has(KEY_NOTE)) system.scrub(KEY_NOTE, undefined);
  } else if (!hasKey) {
    const key = `nlk_${randomBytes(18).toString("hex")}`;
    // The note comes first: a key that nobody was told would lock the owner out.
    system.set(KEY_NOTE, keyNote(key, hostnameOf(settings, system)));
    place(key);
  }
  system.set(HUB_MARK, mark, { mode: 0o600 });
}

function keyNote(key: string, hostname: string): string {
  return forNotepad(`Sign in at http://${hostname}.local:8080 with this admin key:

${key}

Keep it somewhere safe, and then delete this file.
To change it, or if you lose it, set admin_key in nolag.txt.
`);
}
