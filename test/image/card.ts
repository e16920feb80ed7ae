import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { setUp } from "../../image/card/set-up.js";
import { BOOT, System } from "../../image/card/system.js";
import { scratchDir } from "../support/scratch.js";

export const TEMPLATE = readFileSync("image/boot/nolag.txt", "utf8");

const field = (bytes: Buffer) => Buffer.concat([Buffer.from([0, 0, 0, bytes.length]), bytes]);
const blob = Buffer.concat([field(Buffer.from("ssh-ed25519")), field(Buffer.alloc(32, 7))]);
export const PUBLIC_KEY = `ssh-ed25519 ${blob.toString("base64")} me@laptop`;

/** The shipped nolag.txt, as someone would fill it in. */
export function filledIn(values: Record<string, string>) {
  return TEMPLATE.replace(/^(\w+) =.*$/gm, (line, key) => (key in values ? `${key} = ${values[key]}` : line));
}

/** A freshly flashed card in a folder. Commands are recorded, and not run. */
export function fakeCard(boot: Record<string, string | Buffer> = {}, machineId = "1".repeat(32)) {
  const commands: string[] = [];
  const system = new System(scratchDir(), (command, args, input = "") => {
    commands.push([command, ...args, input].join(" ").trim());
    if (command === "ssh-keygen") writeFileSync(args.at(-1), "host key");
  });
  const write = (file: string, contents: string | Buffer) => {
    mkdirSync(dirname(system.path(file)), { recursive: true });
    writeFileSync(system.path(file), contents);
  };
  for (const file of ["hosts", "hostname"]) write(`/etc/${file}`, readFileSync(`image/root/etc/${file}`));
  for (const zone of ["UTC", "Europe/Berlin", "America/New_York"]) write(`/usr/share/zoneinfo/${zone}`, "");
  for (const folder of ["/etc/ssh", "/var/lib/nolag"]) mkdirSync(system.path(folder), { recursive: true });
  write("/etc/machine-id", `${machineId}\n`);
  write("/etc/passwd", "root:x:0:0::/root:/bin/bash\nnolag:x:990:990::/var/lib/nolag:/usr/sbin/nologin\n");
  write("/proc/sys/kernel/hostname", "nolag");
  symlinkSync("/usr/share/zoneinfo/UTC", system.path("/etc/localtime"));
  const save = (name: string, contents: string | Buffer) => write(`${BOOT}/${name}`, contents);
  for (const [name, contents] of Object.entries({ "nolag.txt": TEMPLATE, ...boot })) save(name, contents);
  return {
    system,
    commands,
    write,
    save,
    start: () => setUp(system),
    onBoot: (name) => system.read(`${BOOT}/${name}`),
  };
}
