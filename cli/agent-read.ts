import type { AgentOptions } from "../device-agent/sensing.js";
import { type Survey, survey } from "../device-agent/survey.js";

/** `nolag agent read`. A failed sensor is a finding and not an error, so the command still succeeds. */
export async function printSurvey(options: AgentOptions, json: boolean): Promise<void> {
  const found = await survey(options);
  const notes = found.unusedSettings.map((key) => `agent.streams names ${key}, which matches no stream`);
  const failures = found.unavailable.map(({ streamId, reason }) => printable(`${streamId} is unavailable: ${reason}`));
  await print(process.stdout, json ? found.readings.map((point) => JSON.stringify(point)) : forPeople(found));
  await print(process.stderr, json ? [...failures, ...notes] : notes);
}

function forPeople({ readings, unavailable, ports }: Survey): string[] {
  const rows = [
    ...readings.map(({ streamId, value, unit = "", label = "" }) => [streamId, String(value), unit, label]),
    ...unavailable.map(({ streamId, reason }) => [streamId, "-", "", `unavailable: ${reason}`]),
  ];
  const sensors =
    rows.length > 0 ? table([["STREAM", "VALUE", "UNIT", "NAME"], ...rows]) : ["No sensor was found. Try --simulate."];
  if (ports.length === 0) return sensors;
  const listed = ports.map(({ path, byId }) => `  ${path}${byId ? `  ${byId}` : ""}`);
  return [...sensors, "", "Serial ports, which are opened only if the configuration names them:", ...listed];
}

function table(rows: string[][]): string[] {
  const width = (column: number) => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const [ids, values, units] = [width(0), width(1), width(2)];
  return rows.map(([id = "", value = "", unit = "", name = ""]) =>
    printable(`${id.padEnd(ids)}  ${value.padStart(values)}  ${unit.padEnd(units)}  ${name}`.trimEnd()),
  );
}

/** Labels and reasons can hold a device's text, which must not steer the terminal. */
function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, "\ufffd");
}

function print(stream: NodeJS.WriteStream, lines: string[]): Promise<unknown> {
  stream.on("error", () => {});
  return new Promise((resolve) => stream.write(lines.map((line) => `${line}\n`).join(""), resolve));
}
