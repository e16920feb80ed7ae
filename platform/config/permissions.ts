import { z } from "zod";

const PATTERN = /^(?:(?:\+|[^/+#\0]*)\/)*(?:[+#]|[^/+#\0]*)$/;

export const permissionsSchema = z
  .array(
    z.strictObject({
      topic: z
        .string()
        .min(1)
        .max(1024)
        .regex(PATTERN, "must be a topic in which + fills a whole level and # is the last, as in home/+/lamp/#")
        .describe("A topic, which may hold + and #"),
      access: z.enum(["publish", "subscribe", "pubSub", "deny"]).describe("What is allowed there; deny wins"),
    }),
  )
  .max(1000);

export type Permission = z.infer<typeof permissionsSchema>[number];
