import { z } from "zod";
import { agentSchema } from "./agent.js";
import { bridgeSchema } from "./bridge.js";
import { dashSchema } from "./dash.js";
import { limitsSchema } from "./limits.js";
import { nodeRedKeys } from "./node-red.js";
import { patternsSchema } from "./patterns.js";
import { permissionsSchema } from "./permissions.js";
import { uplinksSchema } from "./uplinks.js";
import { webhooksSchema } from "./webhooks.js";

const HOST = /^(?:[\w.-]+|(?:[\da-fA-F]*:){2,7}[\da-fA-F.]*(?:%[\w.-]+)?)$/;

const port = (fallback: number, description: string) =>
  z.int().min(0).max(65_535).default(fallback).describe(`${description}; 0 takes a free one`);

/** The whole configuration file. A section with more than a few keys has a file of its own. */
export const configSchema = z.strictObject({
  host: z
    .string()
    .regex(HOST, "must be an address of this machine with no port, such as 127.0.0.1")
    .optional()
    .describe("The address to listen on; all interfaces if absent"),
  anonymous: z
    .strictObject({ permissions: permissionsSchema })
    .optional()
    .describe("What a client without a token may do; if absent, every client needs a token"),
  mqtt: z
    .strictObject({
      port: port(1883, "MQTT over TCP"),
      maxKeepAlive: z.int().min(1).max(65_535).optional().describe("MQTT 5's Server Keep Alive, in seconds"),
      receiveMaximum: z
        .int()
        .min(1)
        .max(65_535)
        .default(10_000)
        .describe("MQTT 5's Receive Maximum: the unfinished QoS 2 publishes that a client may have"),
      willGraceSeconds: z
        .number()
        .min(0)
        .max(3600)
        .default(20)
        .describe("How long a device has to return after the hub restarts, before its will is published"),
    })
    .prefault({}),
  http: z.strictObject({ port: port(8080, "The portal, REST and WebSockets") }).prefault({}),
  tls: z
    .strictObject({
      cert: z.string().min(1).describe("A PEM file with the certificate and its chain"),
      key: z.string().min(1).describe("A PEM file with the private key"),
      ca: z.string().min(1).optional().describe("A PEM file with the authority that signs client certificates"),
      clientCertificates: z
        .enum(["off", "optional", "required"])
        .default("off")
        .describe("Whether MQTT clients show a certificate; its common name may be an actor's externalId"),
      mqttPort: port(8883, "MQTT over TLS"),
      httpPort: port(8443, "HTTPS and secure WebSockets"),
    })
    .optional()
    .describe("Certificates, read again when their files change"),
  nodeRed: z.strictObject({ port: port(1880, "Node-RED"), ...nodeRedKeys }).prefault({}),
  log: z
    .strictObject({
      level: z.enum(["debug", "info", "warn", "error", "silent"]).default("info").describe("How much is logged"),
    })
    .prefault({}),
  limits: limitsSchema,
  webhooks: webhooksSchema,
  websocket: bridgeSchema,
  patterns: patternsSchema,
  dash: dashSchema,
  agent: agentSchema,
  uplinks: uplinksSchema,
});

export type Config = z.infer<typeof configSchema>;
export type ConfigInput = z.input<typeof configSchema>;
