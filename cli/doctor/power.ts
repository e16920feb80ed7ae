import { readFile } from "node:fs/promises";
import { findPower } from "../../device-agent/sensors/system/soc.js";
import { createLogger } from "../../platform/log.js";
import { type Check, type Finding, fault, ok, skipped, warning } from "./check.js";

const SUPPLY =
  "Use the official power supply and a short cable, and give USB disks their own: low voltage ruins cards.";
const COOLING = "Fit a heat sink or a fan, or open the case.";

export const checkPower: Check = async ({ root, config, dataDir }) => {
  const [sensor] = findPower({
    ...{ root, dataDir, config: config.agent, options: {}, readOnly: true, log: createLogger("doctor") },
    readFile: async (path) => (await readFile(path, "utf8")).trim(),
  });
  if (!sensor?.read) return [skipped("This machine does not report on its supply, as a Raspberry Pi does.")];
  const readings = await sensor.read({ signal: AbortSignal.timeout(3000), wants: () => true });
  const isSet = (name: string) => readings.some((each) => each.name === name && "value" in each && each.value === 1);

  const findings: Finding[] = [];
  if (isSet("undervoltage")) findings.push(fault("The voltage is too low.", SUPPLY));
  else if (isSet("undervoltage_since_boot")) findings.push(warning("The voltage has been too low since boot.", SUPPLY));
  // Low voltage throttles too, so only throttling without it points to heat.
  else if (readings.some(({ name }) => isSet(name))) findings.push(warning("Heat has slowed the CPU.", COOLING));
  return findings.length > 0 ? findings : [ok("No under-voltage is reported.")];
};
