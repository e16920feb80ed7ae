import { z } from "zod";
import { permissionsSchema } from "./permissions.js";

const SCHEMES = ["mqtt:", "mqtts:", "ws:", "wss:", "nats:", "tls:"];

const word = z.string().regex(/^[A-Za-z0-9][\w-]{0,63}$/, "must be up to 64 letters, digits, - and _");
const file = (what: string) => z.string().min(1).optional().describe(what);
const patterns = (what: string) =>
  z
    .array(permissionsSchema.element.shape.topic.regex(/^(?!\$)/, "must not begin with $"))
    .max(100)
    .default([])
    .describe(what);

const url = z
  .string()
  .refine((text) => {
    const parsed = URL.canParse(text) ? new URL(text) : undefined;
    return parsed !== undefined && parsed.hostname !== "" && SCHEMES.includes(parsed.protocol);
  }, "must be an address such as mqtt://central:1883, with mqtt, mqtts, ws, wss, nats or tls before the colon")
  .refine((text) => !/^[^/]*\/\/[^/]*@/.test(text), "must hold no credentials: give them as username and password");

const jetstream = z.strictObject({
  stream: word.default("NOLAG").describe("The stream's name"),
  subject: word.default("nolag").describe("The first token of every subject"),
  create: z.boolean().default(false).describe("Creates the stream if it is missing; one that exists is left as it is"),
  replicas: z.int().min(1).max(5).default(1).describe("For a new stream: how many servers hold it"),
  keepDays: z.int().min(1).max(36_500).default(30).describe("For a new stream: how long it keeps a message"),
  duplicateSeconds: z.int().min(1).max(86_400).default(600).describe("For a new stream: how long it remembers an id"),
  fromStart: z
    .boolean()
    .optional()
    .describe("Whether `in` also reads what is older than the uplink; if absent, only patterns under dash/ do"),
});

const uplink = z.strictObject({
  name: word.describe("Its queue is stored under this name"),
  url: url.describe("mqtt://, mqtts://, ws:// or wss:// for an MQTT broker; nats:// or tls:// for JetStream"),
  otherUrls: z.array(url).max(20).default([]).describe("Other servers of the same cluster, tried in turn"),
  site: word.optional().describe("Goes before each panel's name, and into each point's tags"),
  out: patterns("The topics that go to the far side"),
  in: patterns("The topics that come from it, as it names them"),
  scope: word.default("default").describe("The one scope that it carries"),
  username: z.string().min(1).max(1000).optional().describe("The user name"),
  password: z.string().min(1).max(10_000).optional().describe("The password; without a user name, a token"),
  credentials: file("NATS: a .creds file"),
  tls: z
    .strictObject({
      ca: file("A PEM file with the authority that signed the far side's certificate"),
      cert: file("A PEM file with this hub's client certificate"),
      key: file("A PEM file with its private key"),
    })
    .optional()
    .describe("Files for mqtts://, wss:// and tls://, read at each connection"),
  clientId: z
    .string()
    .min(1)
    .max(200)
    .optional()
    .describe("MQTT: the client id; by default, one that no other hub has"),
  mqttVersion: z.literal([3, 5]).optional().describe("MQTT: use only this version; by default 5, where it is offered"),
  jetstream: jetstream.prefault({}),
});

export type UplinkConfig = z.infer<typeof uplink>;

export const isNats = (address: string): boolean => /^(?:nats|tls):/i.test(address);
export const isEncrypted = (address: string): boolean => /^(?:mqtts|wss|tls):/i.test(address);

export const uplinksSchema = z
  .array(uplink)
  .max(100)
  .superRefine((uplinks, context) => {
    for (const [index, each] of uplinks.entries()) {
      const [key, message] = faultOf(each, uplinks.slice(0, index)) ?? [];
      if (key) context.addIssue({ code: "custom", path: [index, key], message });
    }
  })
  .default([])
  .describe("Links to an MQTT broker, another hub or NATS JetStream");

function faultOf(own: UplinkConfig, earlier: UplinkConfig[]): [key: string, message: string] | undefined {
  const { url, tls } = own;
  if (earlier.some(({ name }) => name === own.name)) return ["name", "must differ from every other uplink's"];
  if (own.out.length + own.in.length === 0) return ["out", 'must list a topic, such as "dash/#", unless "in" does'];
  if (own.otherUrls.some((other) => other.split(":")[0] !== url.split(":")[0])) {
    return ["otherUrls", "must all have the scheme of url"];
  }
  if (tls && !isEncrypted(url)) return ["tls", "needs a url with mqtts://, wss:// or tls://"];
  if (!tls?.cert !== !tls?.key) return ["tls", "must have both cert and key, or neither"];
  if (isNats(url)) return undefined;
  if (own.credentials) return ["credentials", "is for NATS: give an MQTT broker a username and a password"];
  const login = (each: UplinkConfig) => JSON.stringify([each.url, each.username, each.password, each.tls?.cert]);
  if (earlier.some((other) => other.scope !== own.scope && login(other) === login(own))) {
    return ["scope", "must have a login of its own: with another scope's, the far side cannot keep the two apart"];
  }
  return undefined;
}
