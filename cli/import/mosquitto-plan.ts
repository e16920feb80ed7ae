import type { Login } from "../../broker/logins/logins.js";
import type { Permission } from "../../platform/config/permissions.js";
import { UserError } from "../../platform/errors.js";
import { type Acl, type Line, readAcl, readPasswords, readSettings, type Skip } from "./mosquitto-files.js";

export interface Sources {
  conf?: string;
  passwords?: string;
  acl?: string;
}

export interface Plan {
  logins: Login[];
  /** What `anonymous.permissions` would have to be, if Mosquitto let clients in without a password. */
  anonymous?: Permission[];
  notCarriedOver: { where: string; what: string }[];
}

const MOST_RULES = 1000;
/** Settings that change what a device can do. The rest tune Mosquitto itself. */
const ADVICE: [word: RegExp, advice: (line: Line) => string | undefined][] = [
  [
    /^(listener|port)$/,
    ({ rest }) =>
      /^1883\b/.test(rest)
        ? undefined
        : `The listener on ${rest}. See mqtt.port and tls.mqttPort; WebSockets are at /mqtt on the HTTP port.`,
  ],
  [/^certfile$/, () => "TLS. Name the same files as tls.cert and tls.key in the configuration."],
  [
    /^require_certificate$/,
    ({ rest }) => (rest === "true" ? "Client certificates. Set tls.ca and tls.clientCertificates." : undefined),
  ],
  [/^connection$/, ({ rest }) => `The bridge "${rest}". Make it one of the uplinks in the configuration.`],
  [
    /^(auth_|global_)?plugin(_load)?$/,
    () => "A plugin, and any users that it holds. Make actors for them with: nolag actor create",
  ],
  [/^psk_file$/, () => "Pre-shared TLS keys, which the hub does not offer. Give those devices a token."],
  [/^mount_point$/, () => "A mount point. Scopes keep tenants apart: nolag scope create"],
  [
    /^persistence$/,
    ({ rest }) =>
      rest === "true"
        ? "Stored sessions and retained messages. Devices publish and subscribe again when they reconnect."
        : undefined,
  ],
];

/** Reads everything, and changes nothing. */
export function planImport(sources: Sources): Plan {
  const notCarriedOver: Plan["notCarriedOver"] = [];
  const skip: Skip = (where, what) => notCarriedOver.push({ where, what });
  const settings = sources.conf ? readSettings(sources.conf) : [];
  const passwordFile = sources.passwords ?? onlyFile(settings, "password_file");
  const aclFile = sources.acl ?? onlyFile(settings, "acl_file");
  const open = settings.findLast(({ word }) => word === "allow_anonymous")?.rest === "true";
  if (!passwordFile && !open) {
    throw new UserError(`${sources.conf ?? "The command"} names no password file. Give its path with --passwords.`);
  }
  const hashes = passwordFile ? readPasswords(passwordFile, skip) : new Map<string, string>();
  const acl = aclFile ? readAcl(aclFile, skip) : undefined;
  const logins = [...hashes].flatMap(([username, passwordHash]): Login[] => {
    const permissions = acl && rulesOf(username, acl);
    if (!permissions || permissions.length <= MOST_RULES) return [{ username, passwordHash, permissions }];
    skip(aclFile ?? "", `"${username}" has more than ${MOST_RULES} rules, and was left out. Join some with wildcards.`);
    return [];
  });
  for (const username of acl?.users.keys() ?? []) {
    if (!hashes.has(username)) skip(aclFile ?? "", `"${username}" has rules but no usable password, and was left out.`);
  }
  for (const { username, permissions } of logins) {
    if (permissions?.length === 0) skip(aclFile ?? "", `"${username}" has no rules, so it can sign in and do nothing.`);
  }
  if (!open && acl?.anonymous.length)
    skip(aclFile ?? "", "The topics before the first user, which are for anonymous clients.");
  for (const line of settings) {
    const what = ADVICE.find(([word]) => word.test(line.word))?.[1](line);
    if (what) skip(line.where, what);
  }
  const anonymous = acl
    ? [...acl.anonymous, ...acl.patterns.filter(({ topic }) => !topic.includes("%u"))]
    : [{ topic: "#", access: "pubSub" as const }];
  return { logins, anonymous: open ? anonymous : undefined, notCarriedOver };
}

function onlyFile(settings: Line[], key: string): string | undefined {
  const paths = [...new Set(settings.filter(({ word }) => word === key).map(({ rest }) => rest))];
  if (paths.length <= 1) return paths[0];
  throw new UserError(
    `The listeners have several ${key}s (${paths.join(", ")}). Import each with --passwords and --acl.`,
  );
}

function rulesOf(username: string, { users, patterns }: Acl): Permission[] {
  // Mosquitto applies no pattern to a name with a wildcard, which would reach other users' topics.
  const usable = /[+#]/.test(username) ? [] : patterns;
  return [
    ...(users.get(username) ?? []),
    ...usable.map(({ topic, access }) => ({ topic: topic.split("%u").join(username), access })),
  ];
}
