import { UserError } from "../../platform/errors.js";

export const MARK = "# Written by `nolag service install`, which replaces it. Make your changes with `systemctl edit`.";

export interface Service {
  name: string;
  description: string;
  /** The program and its arguments. */
  command: string[];
  user: string;
  groups: string[];
  dataDir: string;
  /** Where its variables are kept, if it has any: a unit file is readable by all. */
  environmentFile: string;
}

export function unitText({ name, description, command, user, groups, dataDir, environmentFile }: Service): string {
  const lines = [
    MARK,
    "[Unit]",
    `Description=${description}`,
    "After=network.target",
    `RequiresMountsFor=${quoted(dataDir)}`,
    "StartLimitIntervalSec=0",
    "",
    "[Service]",
    `ExecStart=${command.map((word, index) => quoted(index === 0 ? word : word.replaceAll("$", "$$$$"))).join(" ")}`,
    `User=${user}`,
    groups.length > 0 ? `SupplementaryGroups=${groups.join(" ")}` : undefined,
    `WorkingDirectory=${dataDir.replaceAll("%", "%%")}`,
    `EnvironmentFile=-${environmentFile}`,
    "Restart=always",
    "RestartSec=5",
    "# Only the main process gets SIGTERM, so that it can stop its parts in order.",
    "KillMode=mixed",
    "# A child that the kernel kills for memory is started again, and the broker carries on.",
    "OOMPolicy=continue",
    "LimitNOFILE=65536",
    "# Node-RED's palette manager runs npm, which needs a cache.",
    `CacheDirectory=${name}`,
    `Environment=npm_config_cache=%C/${name}`,
    "UMask=0077",
    "NoNewPrivileges=yes",
    "ProtectSystem=strict",
    "ProtectHome=read-only",
    `ReadWritePaths=${quoted(dataDir)}`,
    "PrivateTmp=yes",
    "ProtectControlGroups=yes",
    "ProtectKernelModules=yes",
    "ProtectKernelLogs=yes",
    "RestrictNamespaces=yes",
    "RestrictSUIDSGID=yes",
    "LockPersonality=yes",
    "",
    "[Install]",
    "WantedBy=multi-user.target",
  ];
  return `${lines.filter((line) => line !== undefined).join("\n")}\n`;
}

export function environmentText(variables: Record<string, string>): string {
  return Object.entries(variables)
    .map(([name, value]) => `${name}="${oneLine(value).replace(/["\\`$]/g, "\\$&")}"\n`)
    .join("");
}

/** By systemd.syntax(7), with the % of its specifiers doubled. */
function quoted(word: string): string {
  const escaped = oneLine(word).replaceAll("%", "%%");
  return /^[\w@%+=:,./-]+$/.test(escaped) ? escaped : `"${escaped.replace(/["\\]/g, "\\$&")}"`;
}

function oneLine(text: string): string {
  if (/\p{Cc}/u.test(text)) throw new UserError("A path or a variable holds a control character. Remove it.");
  return text;
}
