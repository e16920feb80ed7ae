import { z } from "zod";

const MB = 1024 * 1024;
const cap = (fallback: number, description: string) => z.int().min(1).default(fallback).describe(description);
const seconds = (fallback: number, description: string) =>
  z.number().positive().max(3600).default(fallback).describe(description);

export const webhooksSchema = z
  .strictObject({
    concurrency: z.int().min(1).max(128).default(8).describe("The most calls under way to one webhook"),
    timeoutSeconds: seconds(30, "How long one attempt may take"),
    retrySeconds: seconds(1, "The wait before the first of three retries; each further wait is twice the last"),
    responseBytes: cap(921_600, "The largest answer of a hydration webhook, and the most that is read of any other"),
    queueCalls: cap(100_000, "The most calls waiting for one webhook"),
    queueBytes: cap(64 * MB, "The most bytes waiting for one trigger webhook"),
    deadLetters: cap(10_000, "The most dead letters of one webhook"),
    deadLetterBytes: cap(32 * MB, "The most bytes in the dead letters of one webhook"),
  })
  .prefault({});

export type WebhookLimits = z.infer<typeof webhooksSchema>;
