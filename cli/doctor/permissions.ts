import { constants, existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { list, readText } from "../../device-agent/sensors/kernel/files.js";
import { type Check, type Finding, fault, mayUse, nearestFolder, ok, warning } from "./check.js";

const SECRETS = ["admin.key", "identity.db", "traffic.db", "node-red/credential.key"];

export const checkPermissions: Check = ({ dataDir, configFile, config }) => {
  const folder = nearestFolder(dataDir);
  if (!statSync(folder).isDirectory()) return [fault(`${folder} is a file.`, "Give --data a folder.")];
  if (!mayUse(folder)) {
    const remedy = "Run this as the hub's user. If the card has gone read-only (see dmesg), back it up and replace it.";
    return [fault(`This user cannot write to ${folder}.`, remedy)];
  }

  const findings: Finding[] = [];
  const { uid } = statSync(folder);
  // One `sudo nolag up` leaves files that the hub's own user can no longer write.
  const foreign = list(dataDir).filter(
    (name) =>
      /^(hub\.lock|admin\.key|agent|node-red|\w+\.db.*)$/.test(name) && statSync(join(dataDir, name)).uid !== uid,
  );
  if (uid !== 0 && foreign.length > 0) {
    const remedy = `Run sudo chown -R --reference=${dataDir} ${dataDir}`;
    findings.push(fault(`The folder's owner does not own ${foreign.join(", ")}.`, remedy));
  }

  const secrets = SECRETS.map((name) => join(dataDir, name));
  if (config.tls) secrets.push(config.tls.key);
  if (configFile && /^[^#]*\b(token|password|secret):/im.test(readText(configFile) ?? "")) secrets.push(configFile);
  for (const path of secrets.filter((each) => existsSync(each) && statSync(each).mode & 0o004)) {
    findings.push(warning(`${path} holds secrets, and is readable by all.`, `Run chmod o-rwx ${path}`));
  }

  for (const path of [config.tls?.cert, config.tls?.key, config.tls?.ca]) {
    if (path && !mayUse(path, constants.R_OK)) {
      findings.push(fault(`${path} is missing, or this user may not read it.`, "Correct tls, or that file's owner."));
    }
  }
  return findings.length > 0 ? findings : [ok("The data folder may be written, and its secrets are private.")];
};
