import { z } from "zod";
import { gpioSchema, i2cSchema, modbusSchema, nameSchema, serialSchema } from "./agent-hardware.js";

const seconds = z.number().min(0.05).max(86_400);
const file = (description: string) => z.string().min(1).optional().describe(description);

const streamSchema = z.strictObject({
  rename: nameSchema.optional().describe("The stream id to publish in place of the discovered one"),
  label: z.string().min(1).max(100).optional().describe("The name that people see"),
  unit: z.string().min(1).max(20).optional().describe("The unit after calibration"),
  scale: z.number().optional().describe("Calibration: the reading is multiplied by this"),
  offset: z.number().optional().describe("Calibration: this is added after the scale"),
  interval: seconds.optional().describe("Seconds between this stream's readings"),
  deadband: z.number().min(0).optional().describe("Send only changes above this, and one reading every 5 minutes"),
  enabled: z.boolean().optional().describe("false switches the stream off"),
  tags: z
    .record(z.string().min(1).max(64), z.string().max(128))
    .refine((tags) => Object.keys(tags).length <= 16, "there can be at most 16")
    .optional()
    .describe("Tags sent with each point"),
});

export const agentSchema = z
  .strictObject({
    url: z.string().min(1).optional().describe("The hub, as in mqtt://hub.local or mqtts://hub.local:8883"),
    token: z.string().min(1).optional().describe("The agent's access token"),
    ca: file("A PEM file with the authority that signed the hub's certificate"),
    cert: file("A PEM file with the agent's client certificate"),
    key: file("A PEM file with that certificate's private key"),
    panel: nameSchema.optional().describe("The panel that shows the readings; the host name if absent"),
    interval: seconds.default(5).describe("Seconds between rounds of readings"),
    spoolMegabytes: z.number().min(1).max(100_000).default(128).describe("The most that waits on disk for the hub"),
    streams: z
      .record(z.string().min(1), streamSchema.prefault({}))
      .default({})
      .describe("Settings by stream id, in which * stands for any text"),
    i2c: i2cSchema,
    serial: serialSchema,
    modbus: modbusSchema,
    gpio: gpioSchema,
    drivers: z
      .array(
        z.strictObject({
          module: z.string().min(1).describe("A JavaScript file, relative to the configuration file"),
          options: z.record(z.string(), z.unknown()).default({}).describe("Handed to the driver"),
        }),
      )
      .max(100)
      .default([])
      .describe("Drivers of your own"),
    tools: z.boolean().default(true).describe("Whether the agent offers its tools, in the room agents/<panel>"),
    approvalSeconds: z.number().min(1).max(3000).default(120).describe("How long an output waits for its approval"),
  })
  .superRefine((agent, context) => {
    const refuse = (path: PropertyKey[], message: string) => context.addIssue({ code: "custom", path, message });
    if (agent.cert && !agent.key) refuse(["key"], "a client certificate needs its key");
    if (agent.key && !agent.cert) refuse(["cert"], "a key needs its client certificate");

    const renamed = new Set<string>();
    for (const [id, { rename }] of Object.entries(agent.streams)) {
      if (rename === undefined) continue;
      if (id.includes("*")) refuse(["streams", id, "rename"], "only one stream can take a name, so remove the *");
      if (renamed.has(rename)) refuse(["streams", id, "rename"], "another stream has this name already");
      renamed.add(rename);
    }

    const devices = [
      ...agent.serial.map(({ name }, index) => ({ name, path: ["serial", index, "name"] })),
      ...agent.modbus.flatMap(({ units }, bus) =>
        units.map(({ name }, index) => ({ name, path: ["modbus", bus, "units", index, "name"] })),
      ),
    ];
    for (const [index, { name, path }] of devices.entries()) {
      if (devices.findIndex((other) => other.name === name) < index) refuse(path, "another device has this name");
    }
  })
  .prefault({})
  .describe("The device agent");

export type AgentConfig = z.infer<typeof agentSchema>;
export type StreamConfig = z.infer<typeof streamSchema>;
