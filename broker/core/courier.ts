import type { Debt } from "../store/message-log.js";
import type { Message } from "./message.js";
import type { Parts } from "./parts.js";
import type { Route } from "./router.js";
import type { Session } from "./session.js";
import type { Grant } from "./subscription.js";

interface Owed extends Debt {
  session: Session;
}

/** Puts a message in the queues of the sessions that get it: on disk or in memory, as each is owed. */
export class Courier {
  constructor(private readonly parts: Parts) {}

  /** `origin` is the publisher's session; with `echo` false it gets nothing, and otherwise as its options say. */
  distribute(message: Message, route: Route, origin: Session | undefined, echo: boolean): void {
    const stores = route.durable && message.qos > 0;
    const owed: Owed[] | undefined = stores ? [] : undefined;
    if (stores) message.ticket = this.parts.gate.hurry();
    if (origin?.groups && !echo) for (const group of origin.groups) group.withhold(message, origin);
    for (const target of route.targets) {
      const { session } = target;
      const grant = session !== origin ? target.grant : echo ? target.ownGrant : undefined;
      if (!grant) continue;
      if (owed && target.durable && grant.qos > 0 && session.backlog)
        owed.push({ session, tail: session.backlog.tail, grant });
      else session.offer(message, grant);
    }
    if (owed?.length) this.store(message, owed);
  }

  /** Gives a message to one session, whatever it subscribes to. */
  give(session: Session, message: Message, grant: Grant): void {
    if (!session.backlog || message.qos === 0 || grant.qos === 0) {
      session.offer(message, grant);
      return;
    }
    // The message may be in other queues already, and their deliveries are not to wait for this commit.
    const own = message.copy();
    own.ticket = this.parts.gate.hurry();
    this.store(own, [{ session, tail: session.backlog.tail, grant }]);
  }

  private store(message: Message, owed: readonly Owed[]): void {
    message.queuedAt = this.parts.clock.now();
    this.parts.messageLog.append(message, owed);
    for (const { session, grant } of owed) session.backlog?.appended(message, grant);
    for (const { session } of owed) session.pump();
  }
}
