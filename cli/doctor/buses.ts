import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { list, readText, resolved } from "../../device-agent/sensors/kernel/files.js";
import { type Check, type Finding, fault, mayUse, ok, type Patient, skipped, warning } from "./check.js";

const CONFIG_TXT = "/boot/firmware/config.txt";

export const checkBuses: Check = (patient) => {
  const findings = [oneWire, i2c, serial, gpio].flatMap((check) => check(patient));
  return findings.length > 0 ? findings : [skipped("No 1-Wire, I²C, serial or GPIO device is present or configured.")];
};

function oneWire({ root }: Patient): Finding[] {
  const names = list(join(root, "sys/bus/w1/devices"));
  if (names.length === 0) return [];
  // Family 00 does not exist: the kernel makes such devices up from a floating data line.
  const count = names.filter((name) => /^(?!00)[\da-f]{2}-/.test(name)).length;
  const wiring = "Check the wires, and the 4.7 kΩ resistor from the data line to 3.3 V.";
  if (names.some((name) => name.startsWith("00-"))) return [warning("The 1-Wire line reads noise.", wiring)];
  return [ok(`1-Wire is on, with ${count} ${count === 1 ? "device" : "devices"}.`)];
}

function i2c({ root, config }: Patient): Finding[] {
  const devices = join(root, "sys/bus/i2c/devices");
  const buses = list(devices).filter((name) => name.startsWith("i2c-"));
  const faults = config.agent.i2c.flatMap(({ bus, address, driver }) => {
    const chip = `${driver} at 0x${address.toString(16)} on I²C bus ${bus}`;
    const folder = join(devices, `${bus}-${address.toString(16).padStart(4, "0")}`);
    if (!buses.includes(`i2c-${bus}`)) {
      return [fault(`${chip}: that bus is off.`, `Add dtparam=i2c_arm=on to ${CONFIG_TXT}, and reboot.`)];
    }
    if (existsSync(join(folder, "driver"))) return [];
    if (existsSync(folder)) {
      return [fault(`${chip}: no driver took it.`, `Check its wires, and its address with i2cdetect -y ${bus}.`)];
    }
    const bind = `echo ${driver} 0x${address.toString(16)} | sudo tee /sys/bus/i2c/devices/i2c-${bus}/new_device`;
    return [
      warning(`${chip} is not bound, and the agent can bind it only as root.`, `Use an overlay, or run: ${bind}`),
    ];
  });
  return faults.length > 0 || buses.length === 0 ? faults : [ok(`I²C is on: ${buses.join(", ")}.`)];
}

function serial({ root, config }: Patient): Finding[] {
  const paths = [...config.agent.serial, ...config.agent.modbus].flatMap(({ path }) => (path ? [path] : []));
  const consoles = [...(readText(join(root, "proc/cmdline")) ?? "").matchAll(/\bconsole=(\w+)/g)].map(
    ([, name]) => name,
  );
  const present = list(join(root, "dev/serial/by-id")).map((name) => `/dev/serial/by-id/${name}`);
  return paths.map((path) => {
    const device = path.startsWith("/dev/") ? join(root, path) : path;
    if (!existsSync(device)) {
      const choice = present.length > 0 ? `name one of ${present.join(", ")}` : `add enable_uart=1 to ${CONFIG_TXT}`;
      return fault(`The serial port ${path} does not exist.`, `Plug it in, or ${choice}.`);
    }
    if (consoles.some((name) => resolved(join(root, "dev", name ?? "")) === resolved(device))) {
      return fault(
        `${path} is the kernel's console.`,
        "Remove its console= from /boot/firmware/cmdline.txt, and reboot.",
      );
    }
    return mayUse(device) ? ok(`The serial port ${path} may be opened.`) : denied(root, device);
  });
}

function gpio({ root, config }: Patient): Finding[] {
  const { inputs, counters, outputs } = config.agent.gpio;
  if (inputs.length + counters.length + outputs.length === 0) return [];
  const chips = list(join(root, "dev")).flatMap((name) =>
    name.startsWith("gpiochip") ? [join(root, "dev", name)] : [],
  );
  if (!chips[0])
    return [fault("GPIO lines are configured, but there is no /dev/gpiochip*.", "In a container, pass it in.")];
  if (!chips.some((chip) => mayUse(chip))) return [denied(root, chips[0])];
  const hasTools = (process.env.PATH ?? "").split(":").some((folder) => existsSync(join(folder, "gpiomon")));
  return [hasTools ? ok("GPIO may be used.") : fault("The GPIO tools are missing.", "Run sudo apt-get install gpiod.")];
}

function denied(root: string, device: string): Finding {
  const { gid } = statSync(device);
  const group = new RegExp(`^([^:]+):[^:]*:${gid}:`, "m").exec(readText(join(root, "etc/group")) ?? "")?.[1];
  const remedy =
    group && gid !== 0
      ? `Run sudo usermod -aG ${group} $USER, and sign in again.`
      : "Only root may: give it to a group with a udev rule, and join that group.";
  return fault(`This user may not open ${device}.`, remedy);
}
