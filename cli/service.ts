import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Command, Option } from "commander";
import { expandPath } from "../platform/config/paths.js";
import { UserError } from "../platform/errors.js";
import { addHubFlags } from "./hub/flags.js";
import { checkRunnable, realSystemctl, startService, unitPath, writeService } from "./service/install.js";
import { type Plan, planService, ROLES, type ServiceFlags } from "./service/plan.js";
import { unitText } from "./service/unit.js";

export function define(command: Command): void {
  const install = command
    .command("install")
    .description("Write a systemd unit that starts at boot, and start it")
    .addOption(new Option("--role <role>", "the subcommand that it runs").choices(Object.keys(ROLES)).default("up"))
    .option("--user <name>", "the user that it runs as (default the one who ran sudo)");
  addHubFlags(install, { nodeRed: true })
    .option("--url <url>", "an agent's hub; its token is taken from NOLAG_TOKEN")
    .option("--dry-run", "show the unit, and change nothing")
    .option("--root <dir>", "write into the system under this folder, and start nothing")
    .action(run);
}

async function run(flags: ServiceFlags): Promise<void> {
  if (flags.root === "") throw new UserError("--root is empty. Give it a path, or leave it out.");
  const root = expandPath(flags.root ?? "/");
  if (!existsSync(join(root, "etc/passwd"))) throw new UserError(`${root} holds no system: it has no etc/passwd.`);
  const plan = await planService(flags, root, process.env);
  const started = !flags.dryRun && flags.root === undefined;
  if (started) {
    if (!existsSync("/run/systemd/system")) throw new UserError("systemd is not running here. Use nolag up itself.");
    if (process.getuid?.() !== 0) throw new UserError("Installing a service needs root. Run it with sudo.");
    checkRunnable(plan, realSystemctl);
  }
  if (!flags.dryRun) writeService(plan, root);
  if (started) await startService(plan, realSystemctl);

  const [path, unit, variables] = [join(root, unitPath(plan)), unitText(plan.service), Object.keys(plan.variables)];
  if (flags.json) console.log(JSON.stringify({ path, unit, variables, written: !flags.dryRun, started }));
  else if (flags.dryRun) console.log(`# ${path}\n${unit}${variablesNote(plan)}`);
  else if (started) console.log(runningNote(plan));
  else console.log(`Wrote ${path}. It starts when that system boots.`);
}

function variablesNote({ service, variables }: Plan): string {
  const names = Object.keys(variables).join(", ");
  return names && `\n# ${service.environmentFile}, which only root may read, gets ${names}.`;
}

function runningNote({ service, isHub }: Plan): string {
  const key = isHub ? `\nThe admin key: sudo cat ${join(service.dataDir, "admin.key")}` : "";
  return `${service.name} is running as ${service.user}, and starts at boot.\nIts log: journalctl -u ${service.name}${key}`;
}
