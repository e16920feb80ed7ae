import type { UplinkStatus } from "../../sdk/protocol/uplinks.js";
import type { Hub } from "../feature.js";
import type { Arrivals } from "./arrivals.js";
import { Link } from "./link.js";
import { Queue } from "./queue.js";

/** All uplinks: those of the configuration, and the queues of those that have left it. */
export class Uplinks {
  private readonly links: Link[];
  private retired: Queue[];
  private readonly startedAt = Date.now();

  constructor(
    private readonly hub: Hub,
    arrivals: Arrivals,
  ) {
    const { core, config, access } = hub;
    this.links = config.uplinks.map((each) => new Link(hub, each, arrivals));
    this.retired = Queue.stored(core).filter(
      ({ session }) => !this.links.some((link) => link.queue.session === session),
    );
    for (const queue of this.retired) queue.follow([]);
    for (const { scope } of this.queues) if (!access.scopes.has(scope)) this.forgetScope(scope);
    access.on("scopeRemoved", (scope) => this.forgetScope(scope));
    this.reviewRetired();
    const warning = hub.warnings.get("uplinks");
    if (warning) hub.log.warn(warning.message);
  }

  start(): void {
    for (const link of this.links) void link.run();
  }

  stop(): void {
    for (const link of this.links) link.stop();
  }

  list(): UplinkStatus[] {
    this.reviewRetired();
    const idle = { url: null, since: this.startedAt, protocol: null, sent: 0, received: 0, lastError: null };
    const retired = this.retired.map((queue): UplinkStatus => {
      return { name: queue.name, scope: queue.scope, state: "retired", ...idle, deniedIn: [], ...queue.figures() };
    });
    return [...this.links.map((link) => link.status()), ...retired];
  }

  /** The queue of a configured uplink. */
  queueOf(name: string): Queue | undefined {
    return this.links.find(({ config }) => config.name === name)?.queue;
  }

  /** Deletes what a retired uplink holds or, if none has the name, what was refused. Says how many messages. */
  async discard(name: string): Promise<number | undefined> {
    const { gate } = this.hub.core;
    const queue = this.retired.find((each) => each.name === name);
    if (!queue) return this.queueOf(name)?.discardRefused();
    const count = queue.size;
    queue.end();
    this.reviewRetired();
    await gate.stored(gate.hurry());
    return count;
  }

  private get queues(): Queue[] {
    return [...this.links.map(({ queue }) => queue), ...this.retired];
  }

  /** The slug may go to another tenant, whose messages are not for this link. */
  private forgetScope(scope: string): void {
    for (const link of this.links.filter(({ config }) => config.scope === scope)) {
      link.stop(`There is no scope "${scope}". Create it and restart the hub, or correct the uplink's scope.`);
    }
    for (const queue of this.queues) if (queue.scope === scope) queue.end();
    this.reviewRetired();
  }

  private reviewRetired(): void {
    const { warnings } = this.hub;
    for (const queue of this.retired) if (queue.size === 0) queue.end();
    this.retired = this.retired.filter(({ session }) => !session.ended);
    const names = this.retired.map(({ name }) => `"${name}"`).join(", ");
    const message = `Messages still wait for an uplink that has left the configuration: ${names}. Put it back under that name and scope to send them, or delete them with "nolag uplink discard NAME".`;
    if (names) warnings.set("uplinks", { message, since: this.startedAt });
    else warnings.delete("uplinks");
  }
}
