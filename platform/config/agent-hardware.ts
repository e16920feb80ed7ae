import { z } from "zod";

export const nameSchema = z
  .string()
  .max(80)
  .regex(/^[\p{L}\p{N}][\p{L}\p{M}\p{N}_.-]*$/u, "must be letters, digits and . _ -, starting with a letter or digit");

const name = nameSchema.describe("Its part of the stream id");
const label = z.string().min(1).max(100).optional().describe("The name that people see");
const unit = z.string().min(1).max(20).optional().describe("The unit of the reading");
const approve = z.boolean().default(false).describe("Whether a person has to approve each change");

type Context = z.core.$RefinementCtx;
const refuse = (context: Context, path: PropertyKey[], message: string) =>
  context.addIssue({ code: "custom", path, message });

/** Refuses each item whose `key` an earlier one has. */
function distinct<Item>(context: Context, key: keyof Item, items: [path: PropertyKey[], item: Item][]): void {
  const seen = new Set<unknown>();
  for (const [path, item] of items) {
    if (item[key] !== undefined && seen.has(item[key])) refuse(context, [...path, key], "it is used twice");
    seen.add(item[key]);
  }
}
const listed = <Item>(items: Item[], ...path: string[]) =>
  items.map((item, index): [PropertyKey[], Item] => [[...path, index], item]);

export const i2cSchema = z
  .array(
    z.strictObject({
      bus: z.int().min(0).max(1023).default(1).describe("The N of /dev/i2c-N"),
      address: z.int().min(0x03).max(0x77).describe("The chip's address, written with 0x as in 0x76"),
      driver: z
        .string()
        .regex(/^[\w,.-]{1,19}$/, "must be the kernel's name for the chip, such as bme280")
        .describe("The kernel's name for the chip"),
    }),
  )
  .max(100)
  .default([])
  .describe("I²C chips to hand to their kernel drivers");

const line = {
  baudRate: z.int().min(50).max(4_000_000).default(9600).describe("The speed of the serial line"),
  dataBits: z.literal([7, 8]).default(8).describe("Bits in a character"),
  parity: z.enum(["none", "even", "odd"]).default("none").describe("The parity bit"),
  stopBits: z.literal([1, 2]).default(1).describe("Stop bits"),
};

function namedGroups(pattern: string): number {
  try {
    return Object.keys(new RegExp(`(?:${new RegExp(pattern).source})|`).exec("")?.groups ?? {}).length;
  } catch {
    return 0;
  }
}

const serialDevice = z
  .strictObject({
    name,
    label,
    path: z.string().min(1).describe("The port; best a name in /dev/serial/by-id"),
    ...line,
    format: z
      .enum(["json", "csv", "keyValue", "plotter", "pattern", "nmea"])
      .describe("What the device's lines look like"),
    columns: z.array(nameSchema).min(1).max(100).optional().describe("Names for bare values, in order"),
    pattern: z.string().max(1000).optional().describe("A regular expression whose named groups are the readings"),
    decimal: z.enum(["point", "comma"]).default("point").describe("What the device writes before the decimals"),
    units: z.record(z.string(), z.string().min(1).max(20)).default({}).describe("Units by field name"),
    silenceSeconds: z.number().min(0.1).max(86_400).default(60).describe("Silence that makes it unavailable"),
  })
  .superRefine((device, context) => {
    if (device.format === "pattern" && namedGroups(device.pattern ?? "") === 0) {
      refuse(context, ["pattern"], "it must be a regular expression with a named group, as in 'T=(?<temp>\\S+)'");
    }
    if (device.format !== "pattern" && device.pattern) refuse(context, ["pattern"], "it needs format: pattern");
    if (device.columns && !["csv", "plotter"].includes(device.format)) {
      refuse(context, ["columns"], "it needs format: csv or format: plotter");
    }
    if (new Set(device.columns).size < (device.columns?.length ?? 0)) refuse(context, ["columns"], "a name repeats");
  });

export const serialSchema = z
  .array(serialDevice)
  .max(64)
  .superRefine((devices, context) => distinct(context, "path", listed(devices)))
  .default([])
  .describe("Serial devices that send lines; no other port is opened");

const register = z
  .strictObject({
    name,
    label,
    unit,
    address: z.int().min(0).max(65_535).describe("Counted from 0, so a manual's 40001 is holding register 0"),
    table: z.enum(["holding", "input", "coil", "discrete"]).default("holding").describe("Where it is"),
    type: z
      .enum(["uint16", "int16", "uint32", "int32", "float32", "uint64", "int64", "float64"])
      .default("uint16")
      .describe("How its registers hold the number"),
    wordOrder: z.enum(["big", "little"]).default("big").describe("big has the most significant register first"),
    byteOrder: z.enum(["big", "little"]).default("big").describe("The order of the two bytes in a register"),
    scale: z.number().default(1).describe("The register's number is multiplied by this"),
    offset: z.number().default(0).describe("This is added after the scale"),
    invalid: z.number().optional().describe("The number, before scaling, with which the device reports a fault"),
    writable: z.boolean().default(false).describe("Whether the agent's tools may write it"),
    min: z.number().optional().describe("The least that may be written, after scaling"),
    max: z.number().optional().describe("The most that may be written, after scaling"),
    approve,
  })
  .superRefine((entry, context) => {
    if (entry.scale === 0) refuse(context, ["scale"], "every reading would be the same");
    if (entry.writable && ["input", "discrete"].includes(entry.table)) {
      refuse(context, ["writable"], "only the tables holding and coil can be written");
    }
    if (entry.approve && !entry.writable) refuse(context, ["approve"], "it needs writable: true");
  });

const modbusUnit = z
  .strictObject({
    name,
    label,
    id: z.int().min(0).max(255).default(1).describe("Its unit id, or slave address"),
    registers: z.array(register).min(1).max(500).describe("Its register map"),
  })
  .superRefine(({ registers }, context) => distinct(context, "name", listed(registers, "registers")));

const modbusBus = z
  .strictObject({
    host: z.string().min(1).optional().describe("Modbus TCP: the device or gateway"),
    port: z.int().min(1).max(65_535).default(502).describe("Modbus TCP: its port"),
    path: z.string().min(1).optional().describe("Modbus RTU: the serial port"),
    ...line,
    timeoutSeconds: z.number().min(0.05).max(30).default(1).describe("How long a unit has to answer"),
    units: z.array(modbusUnit).min(1).max(247).describe("The devices on this bus"),
  })
  .superRefine((bus, context) => {
    if (!bus.host === !bus.path) refuse(context, [], "it needs either host, for TCP, or path, for RTU");
  });

export const modbusSchema = z
  .array(modbusBus)
  .max(64)
  .superRefine((buses, context) => distinct(context, "path", listed(buses)))
  .default([])
  .describe("Modbus buses");

const pin = {
  name,
  label,
  line: z.int().min(0).max(511).describe("The GPIO (BCM) number, not the pin's place on the header"),
  activeLow: z.boolean().default(false).describe("Whether a low level means 1"),
};
const watched = (debounceMs: number) => ({
  ...pin,
  pull: z.enum(["up", "down", "none"]).optional().describe("The built-in resistor; left as it is if absent"),
  debounceMs: z.number().min(0).max(10_000).default(debounceMs).describe("How long a level must hold to count"),
});
const pins = <Shape extends z.ZodRawShape>(shape: Shape, description: string) =>
  z.array(z.strictObject(shape)).max(64).default([]).describe(description);

export const gpioSchema = z
  .strictObject({
    chip: z.string().min(1).optional().describe("A chip's label or name; the Pi's header if absent"),
    inputs: pins(watched(20), "Switches and contacts"),
    counters: pins(
      { ...watched(5), unit, perPulse: z.number().positive().default(1).describe("What one pulse adds") },
      "Pulse counters",
    ),
    outputs: pins(
      {
        ...pin,
        safe: z.literal([0, 1]).default(0).describe("Its value at the start and when the agent ends"),
        approve,
      },
      "Outputs that the agent's tools may set",
    ),
  })
  .superRefine(({ inputs, counters, outputs }, context) => {
    const all = [...listed(inputs, "inputs"), ...listed(counters, "counters"), ...listed(outputs, "outputs")];
    distinct<{ name: string; line: number }>(context, "name", all);
    distinct<{ name: string; line: number }>(context, "line", all);
  })
  .prefault({})
  .describe("GPIO lines; no other line is touched");

export type I2cConfig = z.infer<typeof i2cSchema>[number];
export type SerialConfig = z.infer<typeof serialDevice>;
export type ModbusConfig = z.infer<typeof modbusBus>;
export type RegisterConfig = z.infer<typeof register>;
export type GpioConfig = z.infer<typeof gpioSchema>;
