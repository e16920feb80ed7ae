import { z } from "zod";

const MB = 1024 * 1024;
const limit = (fallback: number, description: string, most: number = Number.MAX_SAFE_INTEGER) =>
  z.int().min(1).max(most).default(fallback).describe(description);

export const limitsSchema = z
  .strictObject({
    packetBytes: limit(4 * MB, "The largest MQTT packet", 256 * MB),
    topicBytes: limit(1024, "The longest topic or client id", 65_000),
    topicLevels: limit(32, "The most levels in a topic", 100),
    subscriptions: limit(100_000, "The most subscriptions of one session"),
    retainedBytes: limit(128 * MB, "All retained messages together, each counted with 768 bytes more"),
    queueMessages: limit(2_000_000, "The most messages waiting on disk for one persistent session"),
    queueBytes: limit(512 * MB, "The most bytes waiting on disk for one persistent session"),
    queueSeconds: limit(30 * 86_400, "How long a message waits on disk for a persistent session"),
    memoryQueueBytes: limit(32 * MB, "The memory that messages may take while they wait for one slow client"),
    inFlight: limit(1000, "The most unacknowledged messages on the way to one client", 16_384),
    connections: limit(25_000, "The most connections, on all doors together"),
    sessions: limit(100_000, "The most persistent sessions"),
    connectSeconds: limit(10, "How long a new connection has to sign in", 3600),
    failedSignIns: limit(20, "Failed sign-ins a minute from one address; a good token always gets in"),
  })
  .prefault({});

export type Limits = z.infer<typeof limitsSchema>;
