import { z } from "zod";
import { permissionsSchema } from "./permissions.js";

const reader = (description: string) => z.boolean().default(true).describe(description);
const days = (fallback: number, description: string) =>
  z.number().positive().max(36_500).default(fallback).describe(description);
const jsonPath = z
  .string()
  .max(200)
  .regex(
    /^(?:\$|[^.[\]]+|\[(?:\d+|"[^"]*"|'[^']*')\])(?:\.[^.[\]]+|\[(?:\d+|"[^"]*"|'[^']*')\])*$/,
    "must be a path into JSON, as in air.temperature, values[0] or pm['2.5']",
  );

const ruleSchema = z
  .strictObject({
    topic: permissionsSchema.element.shape.topic.refine(
      (topic) => !topic.startsWith("dash/"),
      "must lie outside dash/, which is read anyway",
    ),
    path: jsonPath.optional().describe("Where the value is in a JSON payload; if absent, the payload is the value"),
    panel: z.string().min(1).max(200).describe("The panel; {1} is what the topic's first wildcard matched, and so on"),
    stream: z.string().min(1).max(200).describe("The stream; it may also hold {1}"),
    unit: z.string().min(1).max(32).optional().describe("The unit, after scale and offset"),
    scale: z.number().default(1).describe("The value is multiplied by this"),
    offset: z.number().default(0).describe("Then this is added"),
    timePath: jsonPath.optional().describe("Where the time is: epoch seconds or milliseconds, or ISO 8601 with a zone"),
  })
  .superRefine((rule, context) => {
    const wildcards = rule.topic.match(/[+#]/g)?.length ?? 0;
    for (const key of ["panel", "stream"] as const) {
      for (const [placeholder, number] of rule[key].matchAll(/\{(\d+)\}/g)) {
        if (Number(number) >= 1 && Number(number) <= wildcards) continue;
        const message = `must not use ${placeholder}, since the topic has ${wildcards} wildcards, counted from 1`;
        context.addIssue({ code: "custom", path: [key], message });
      }
    }
  });

export const dashSchema = z
  .strictObject({
    retention: z
      .strictObject({
        rawDays: days(7, "How long each point is kept"),
        minuteDays: days(90, "How long minute roll-ups are kept"),
        hourDays: days(1826, "How long hour roll-ups are kept"),
      })
      .prefault({}),
    maxBytes: z
      .int()
      .min(65_536)
      .default(2 * 1024 ** 3)
      .describe("The most history on disk; past it, the largest panel loses its oldest points"),
    maxSeries: z.int().min(1).default(10_000).describe("The most series; a series is a stream with one set of tags"),
    maxSeriesPerPanel: z.int().min(1).default(1000).describe("The most series of one panel"),
    maxPanels: z.int().min(1).default(5000).describe("The most panels"),
    readers: z
      .strictObject({
        tasmota: reader("Chart Tasmota's telemetry"),
        zigbee2mqtt: reader("Chart Zigbee2MQTT's devices"),
        esphome: reader("Chart ESPHome's sensors"),
        shellyGen1: reader("Chart first-generation Shelly devices"),
        shellyGen2: reader("Chart later Shelly devices"),
        rtl433: reader("Chart rtl_433's events"),
        homeAssistant: reader("Chart what Home Assistant discovery announces"),
        senml: reader("Chart SenML on senml/<panel>"),
        influx: reader("Chart Influx lines on influx/<panel>"),
        plotter: reader("Chart Arduino plotter lines on plot/<panel>"),
      })
      .prefault({}),
    rules: z.array(ruleSchema).max(1000).default([]).describe("Charts a value from any other topic"),
  })
  .prefault({});

export type DashConfig = z.infer<typeof dashSchema>;
export type DashRule = z.infer<typeof ruleSchema>;
