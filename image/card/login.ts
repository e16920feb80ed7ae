// The owner's account and SSH. Without a key or a password from the owner, neither exists.
import { UserError } from "../../platform/errors.js";
import type { Card } from "./gather.js";
import type { System } from "./system.js";

const HOST_KEY = "/etc/ssh/ssh_host_ed25519_key";

/** sshd starts only while this file exists. */
const SSH_CONFIG = "/etc/ssh/sshd_config.d/nolag.conf";

export function applyLogin({ settings, user = "pi", passwordHash, sshWithPassword }: Card, system: System): void {
  const keys = settings.ssh_key;
  if (keys || passwordHash) makeAccount(user, passwordHash, system);
  system.set(`/etc/ssh/authorized_keys/${user}`, keys && `${keys}\n`);

  const withPassword = Boolean(sshWithPassword && passwordHash);
  const config = [
    "# Written from nolag.txt at every start.",
    `HostKey ${HOST_KEY}`,
    "AuthorizedKeysFile .ssh/authorized_keys /etc/ssh/authorized_keys/%u",
    `PasswordAuthentication ${withPassword ? "yes" : "no"}`,
    "PermitRootLogin no",
  ];
  system.set(SSH_CONFIG, keys || withPassword ? `${config.join("\n")}\n` : undefined);

  // A power cut in the first minute can leave a key that is empty.
  if (!system.read(HOST_KEY)) {
    system.set(HOST_KEY, undefined);
    system.run("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-C", "", "-f", system.path(HOST_KEY)]);
  }
}

function makeAccount(user: string, passwordHash: string | undefined, system: System): void {
  const uid = new RegExp(`^${user}:[^:]*:(\\d+):`, "m").exec(system.read("/etc/passwd") ?? "")?.[1];
  if (uid !== undefined && (Number(uid) < 1000 || Number(uid) > 60_000)) {
    throw new UserError(`The user name ${user} belongs to the system. Flash the card again with another.`);
  }
  if (uid === undefined) {
    // The group `users`, since one of the user's own name, such as `operator`, may exist.
    system.run("useradd", ["-m", "-s", "/bin/bash", "-g", "users", "-G", "sudo,adm,dialout,gpio,i2c,spi", user]);
    if (passwordHash) system.run("chpasswd", ["--encrypted"], `${user}:${passwordHash}\n`);
  }
  if (!passwordHash) system.set("/etc/sudoers.d/nolag-owner", `${user} ALL=(ALL) NOPASSWD: ALL\n`, { mode: 0o440 });
}
