import { useEffect, useRef } from "preact/hooks";
import { NoLag, type NoLagClient } from "../../../sdk/client/client.js";
import type { MessageMeta, Subscription } from "../../../sdk/client/types.js";
import type { Ticket } from "../../../sdk/protocol/portal.js";
import { setHubTime } from "./clock.js";
import { request } from "./request.js";
import { Store } from "./store.js";

const HEARTBEAT_MS = 5000;
const RETRY_MS = { first: 300, longest: 4000 };

interface Interest {
  pattern: string;
  handler(data: unknown, meta: MessageMeta): void;
  subscription?: Subscription;
}

export const connection = new Store<"connecting" | "live" | "lost">("connecting");
/** Counts connections. Each new one may follow a gap, so what came over REST is then read again. */
export const epoch = new Store(0);

const interests = new Set<Interest>();
let current: NoLagClient | undefined;

/** Keeps one socket open, with a fresh ticket for each attempt. Returns the function that ends it. */
export function stayConnected(ticketAddress: string): () => void {
  let stopped = false;
  let client: NoLagClient | undefined;
  const run = async (): Promise<void> => {
    for (let delay = RETRY_MS.first; !stopped; delay = Math.min(delay * 2, RETRY_MS.longest)) {
      try {
        const { token, now } = await request<Ticket>("POST", ticketAddress);
        if (stopped) return;
        setHubTime(now);
        client = NoLag(token, { reconnect: false, heartbeatInterval: HEARTBEAT_MS });
        await serve(client, () => stopped);
        delay = RETRY_MS.first;
      } catch {
        // The banner says so, and the next attempt follows.
      }
      if (stopped) return;
      connection.set("lost");
      await new Promise((resolve) => setTimeout(resolve, delay));
    }
  };
  connection.set("connecting");
  void run();
  return () => {
    stopped = true;
    void client?.disconnect();
  };
}

/** Resolves when the connection has ended. */
async function serve(client: NoLagClient, stopped: () => boolean): Promise<void> {
  const ended = new Promise((resolve) => client.on("disconnect", resolve));
  client.on("error", () => {});
  await client.connect();
  if (stopped()) return;
  current = client;
  await Promise.allSettled([...interests].map((interest) => subscribe(client, interest)));
  if (client.connected) {
    connection.set("live");
    epoch.set(epoch.value + 1);
  }
  await ended;
  if (current === client) current = undefined;
}

function subscribe(client: NoLagClient, interest: Interest): Promise<void> {
  // At QoS 0 the hub queues nothing for this page, so an open portal writes nothing to the card.
  interest.subscription = client.listen(interest.pattern, interest.handler, { qos: 0, replay: false });
  return interest.subscription.ready;
}

/** Hears a topic pattern of the chosen scope while the component is shown, across reconnections. */
export function useLive<T>(pattern: string | undefined, handler: (data: T, meta: MessageMeta) => void): void {
  const latest = useRef(handler);
  latest.current = handler;
  useEffect(() => {
    if (pattern === undefined) return;
    const interest: Interest = { pattern, handler: (data, meta) => latest.current(data as T, meta) };
    interests.add(interest);
    if (current) subscribe(current, interest).catch(() => {});
    return () => {
      interests.delete(interest);
      interest.subscription?.close().catch(() => {});
    };
  }, [pattern]);
}
