import type { Logger } from "../../platform/log.js";
import type { Principal } from "../access/principal.js";
import type { Claim, Sender } from "./claims.js";
import type { Courier } from "./courier.js";
import type { Message } from "./message.js";
import { acrossScopes, SYSTEM_SCOPE } from "./names.js";
import type { Parts } from "./parts.js";
import { Refusal, STORAGE_BUSY } from "./refusal.js";
import type { Retained } from "./retained.js";
import type { Route, Router } from "./router.js";
import type { Session } from "./session.js";

export interface PublishOptions {
  /** False keeps the message from the publisher's own session. */
  echo?: boolean;
  /** At QoS 2: a repeat of this reference within the session is acknowledged, and not published again. */
  reference?: string;
  /** How many references the session remembers. */
  mostReferences?: number;
  /** A will, which no rate limit holds back. */
  unmetered?: boolean;
}

interface Dependencies extends Parts {
  log: Logger;
  router: Router;
  retained: Retained;
  courier: Courier;
  hasScope(slug: string): boolean;
}

const NO_OPTIONS: PublishOptions = {};
const FAULTY = new Refusal("internal_error", "The hub failed on this message", "Report it, with the hub's log");

/** The one way in: every door's publishes are admitted, claimed, routed and heard here. */
export class Publisher {
  constructor(private readonly parts: Dependencies) {}

  /** Returns the ticket that the acknowledgement waits for, or a refusal, in which case nothing has changed. */
  publish(sender: Sender, spelled: Message, options: PublishOptions = NO_OPTIONS): number | Refusal {
    const { gate, counters } = this.parts;
    const { session, principal } = sender;
    const { reference } = options;
    if (reference !== undefined && session?.receipts.has(reference)) return gate.barrier;
    const changes = gate.changes;
    const message = principal.allScopes ? this.intoScope(spelled) : spelled;
    if (message instanceof Refusal) return this.refuse(sender, spelled, message);
    const refusal = this.admit(sender, message, options);
    if (refusal) return this.refuse(sender, spelled, refusal);
    counters.received++;
    counters.receivedBytes += spelled.payload.length;
    if (reference !== undefined && !this.routeOf(message).claim?.dropsRepeats?.(message)) {
      session?.receipts.add(reference, options.mostReferences ?? 65_535);
    }
    return gate.changes === changes ? 0 : gate.barrier;
  }

  /** Publishes in the hub's own name: past permissions and claims, and only once all that is staged is on disk. */
  announce(message: Message, live: boolean): Refusal | undefined {
    const route = this.routeOf(message);
    if (route.fault?.code === "invalid_topic") return route.fault;
    if (!live) message.ticket = this.parts.gate.barrier;
    return this.deliver(message, route, undefined, true);
  }

  private refuse({ session, principal }: Sender, { topic }: Message, refusal: Refusal): Refusal {
    const party = session?.party ?? { actorId: principal.id, scope: principal.scope };
    return this.parts.incidents.record(refusal, { ...party, topic });
  }

  private admit(sender: Sender, message: Message, options: PublishOptions): Refusal | undefined {
    const { gate } = this.parts;
    const { principal, session } = sender;
    const route = this.routeOf(message);
    const recorded = options.reference !== undefined && session?.persistent === true;
    const stores = recorded || route.durable || message.retain || route.claim || route.listeners.length > 0;
    if (message.qos > 0 && stores && !gate.accepting) return STORAGE_BUSY;
    const refusal = (options.unmetered ? undefined : principal.spend()) ?? faultFor(principal, message, route);
    if (refusal) return refusal;
    const changes = gate.changes;
    const routed = route.claim?.publish ? this.ask(route.claim, message, sender, route) : message;
    if (routed instanceof Refusal) return routed;
    // A claim may answer from state that is still on its way to the disk, so its acknowledgement waits for that.
    if (route.claim && message.qos > 0 && gate.barrier > gate.committed) gate.changes++;
    if (!routed) return undefined;
    // Were a QoS 2 message seen before its receipt is stored, a crash could make it be seen twice.
    if (recorded) routed.ticket = gate.hurry();
    else if (gate.changes !== changes) routed.ticket = gate.barrier;
    return this.deliver(routed, route.claim ? this.routeOf(routed) : route, session, options.echo ?? true);
  }

  private deliver(message: Message, route: Route, origin: Session | undefined, echo: boolean): Refusal | undefined {
    const refusal = message.retain ? this.parts.retained.keep(message, route.name.levels) : undefined;
    if (refusal) return refusal;
    this.parts.courier.distribute(message, route, origin, echo);
    for (const listener of route.listeners) {
      try {
        listener(message, route.name);
      } catch (err) {
        this.parts.log.error({ err, topic: message.topic }, "A feature failed on a message");
      }
    }
    return undefined;
  }

  private ask(claim: Claim, message: Message, sender: Sender, route: Route): Message | Refusal | undefined {
    try {
      return claim.publish?.(message, sender, route.name);
    } catch (err) {
      this.parts.log.error({ err, topic: message.topic }, "A feature failed on a message");
      return FAULTY;
    }
  }

  private routeOf({ scope, topic, filtering }: Message): Route {
    return this.parts.router.route(scope, topic, filtering);
  }

  /** An actor with `allScopes` names the scope as the second level. */
  private intoScope(message: Message): Message | Refusal {
    const levels = message.topic.split("/");
    const [scope = ""] = levels.splice(1, 1);
    if (this.parts.hasScope(scope)) return message.copy({ scope, topic: levels.join("/") });
    const remedy = "An actor with allScopes names the scope as the second level, as in app/default/room/topic";
    return new Refusal("unknown_topic", `"${message.topic}" names no scope`, remedy);
  }
}

function faultFor(principal: Principal, message: Message, { name, fault }: Route): Refusal | undefined {
  if (fault?.code === "invalid_topic") return fault;
  const [first] = name.levels;
  if (first === SYSTEM_SCOPE || first === "$share") {
    return new Refusal("not_authorized", `Nobody can publish under ${first}`, "Choose another topic");
  }
  const levels = principal.allScopes ? acrossScopes(name.scope, name.levels) : name.levels;
  if (!principal.active || !principal.permissions.allows("publish", levels)) {
    return principal.forbidden("publish", message.topic);
  }
  return fault;
}
