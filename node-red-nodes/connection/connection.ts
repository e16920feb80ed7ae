import { type DashboardPanel, NoLag, type NoLagClient, NoLagDash, NoLagError } from "../../sdk/index.js";
import type { Badge, RedNode } from "../runtime/red.js";
import { CONNECTED, CONNECTING, trouble } from "../runtime/status.js";
import type { Address } from "./address.js";
import { Rooms } from "./rooms.js";

const MOST_PANELS = 1000;

/** What each configuration node came to: a connection, or why there is none. */
export const connections = new WeakMap<RedNode, Connection | Error>();

export function connectionOf(node: RedNode | null | undefined): Connection {
  const found = (node && connections.get(node)) ?? new Error("No connection: edit this node, and choose or add one");
  if (found instanceof Error) throw found;
  return found;
}

interface Watcher {
  show(badge: Badge): void;
  refused(error: Error): void;
}

/** One socket, and what its users share on it. */
export class Connection {
  readonly client: NoLagClient;
  readonly rooms: Rooms;
  readonly #node: RedNode;
  readonly #dash: NoLagDash;
  readonly #panels = new Set<string>();
  readonly #watchers = new Set<Watcher>();
  #badge: Badge | undefined;
  #refusal: Error | undefined;
  #logged = "";
  #closing = false;

  constructor(node: RedNode, { url, token, ca }: Address) {
    this.#node = node;
    this.client = NoLag(token, { url, ca });
    this.rooms = new Rooms(this.client);
    this.#dash = new NoLagDash(this.client);
    this.client.on("connect", () => {
      if (this.#logged) node.log(`Connected to ${url}`);
      this.#logged = "";
      this.#show(CONNECTED);
    });
    this.client.on("disconnect", () => this.#show(trouble("disconnected")));
    this.client.on("error", (error) => this.#failed(error));
  }

  /** Tells a user the present state at once, and each later one. The first user opens the socket. */
  watch(show: Watcher["show"], refused: Watcher["refused"]): () => void {
    const watcher = { show, refused };
    this.#watchers.add(watcher);
    if (this.#badge && !this.#refusal) {
      show(this.#badge);
    } else {
      // After a refusal the client has stopped, and the actor may have been switched on since.
      this.#refusal = undefined;
      this.#show(CONNECTING);
      this.client.connect().catch((error) => this.#failed(error));
    }
    return () => void this.#watchers.delete(watcher);
  }

  /** A panel to publish to. */
  panel(name: string): Promise<DashboardPanel> {
    const [oldest] = this.#panels.add(name);
    if (oldest && this.#panels.size > MOST_PANELS && oldest !== name) {
      this.#panels.delete(oldest);
      void this.#dash.leavePanel(oldest);
    }
    return this.#dash.joinPanel(name, { subscribe: false });
  }

  /** Its users have begun to close. What they still owe the hub leaves first. */
  async close(): Promise<void> {
    this.#closing = true;
    await this.rooms.left();
    await this.client.disconnect();
  }

  #show(badge: Badge): void {
    this.#badge = badge;
    for (const { show } of this.#watchers) show(badge);
  }

  #failed(error: Error): void {
    if (this.#closing) return;
    const code = error instanceof NoLagError ? error.code : undefined;
    if (code === "access_denied" || code === "token_revoked") {
      this.#refusal = error;
      this.#show(trouble("token refused"));
      for (const { refused } of this.#watchers) refused(error);
      this.rooms.abandon();
      return;
    }
    if (code === "connection_failed") this.#show(trouble("disconnected"));
    if (error.message !== this.#logged) this.#node.warn(error.message);
    this.#logged = error.message;
  }
}
