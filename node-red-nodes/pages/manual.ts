import { isUnit } from "../spec/fields.js";
import type { Field, Property, Spec } from "../spec/spec.js";

const HEAD = `# Node-RED nodes: reference

Every node, with the same words as its help in the editor. [Using the nodes](node-red-flows.md) has what they share.
A setting marked † may also come from \`msg\`, the flow or global context, or JSONata; most others, from the environment.
\`npm run docs\` writes this page from each node's spec.ts.
`;

export function manualOf(specs: readonly Spec[]): string {
  const families = [...new Set(specs.map(({ family }) => family))];
  const of = (family: string) => specs.filter((spec) => spec.family === family);
  const link = ({ paletteLabel, type }: Spec) => `[${paletteLabel}](#${type})`;
  const index = table(
    ["For", "Nodes"],
    families.map((family) => [family, of(family).map(link).join(", ")]),
  );
  return `${[HEAD.trimEnd(), index, ...specs.flatMap(sectionOf)].join("\n\n")}\n`;
}

function sectionOf({ type, paletteLabel, summary, fields, input = [], outputs, details }: Spec): string[] {
  const settings = Object.values(fields).map((field) => [
    field.label + (field.perMessage ? " †" : ""),
    defaultOf(field),
    field.help,
  ]);
  const rows = (port: string, properties: readonly Property[]) =>
    properties.map(([name, kind, text], index) => [
      index ? "" : port,
      `\`${name.replace("?", "")}\`${name.endsWith("?") ? ", optional" : ""}`,
      kind,
      text,
    ]);
  const ports = [
    ...rows("Input", input),
    ...outputs.flatMap(({ label, properties }, index) => rows(`${index + 1}: ${label}`, properties)),
  ];
  return [
    `## ${type}`,
    `**${paletteLabel}**. ${summary}`,
    table(["Setting", "Default", "Meaning"], settings),
    ...(ports.length > 0 ? [table(["Port", "Property", "Type", "Meaning"], ports)] : []),
    ...details,
  ];
}

function defaultOf({ value, options, types, control }: Field): string {
  const type = types?.[0] ?? "str";
  if (control === "checkbox") return value ? "on" : "off";
  if (options) return options[String(value)] ?? "";
  if (isUnit(type)) return `${value} ${type}`;
  return value === "" ? "" : `\`${type === "msg" ? "msg." : ""}${value}\``;
}

function table(head: string[], rows: string[][]): string {
  const line = (cells: string[]) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [line(head), `|${"---|".repeat(head.length)}`, ...rows.map(line)].join("\n");
}
