import { forbidden, REASON, Violation } from "./wire/codes.js";
import type { Extras } from "./wire/encode.js";

/** The most aliases in each direction. */
export const MOST_ALIASES = 100;

/** One connection's topic aliases. MQTT 5, 3.3.2.3.4. */
export class TopicAliases {
  private readonly inbound = new Map<number, string>();
  private readonly outbound = new Map<string, number>();

  constructor(private readonly clientTakes: number) {}

  /** The topic of a client's PUBLISH that has an alias. */
  resolve(alias: number, topic: string): string {
    if (alias === 0 || alias > MOST_ALIASES) {
      throw new Violation(REASON.topicAliasInvalid, `Topic alias ${alias} is not between 1 and ${MOST_ALIASES}`);
    }
    if (topic !== "") this.inbound.set(alias, topic);
    const known = this.inbound.get(alias);
    if (known === undefined) throw forbidden(`topic alias ${alias} is used before it is set`);
    return known;
  }

  /** The first topics that are sent get the aliases, and keep them. */
  offer(topic: string): Extras | undefined {
    const alias = this.outbound.get(topic);
    if (alias) return { alias, omitTopic: true };
    return this.outbound.size < Math.min(this.clientTakes, MOST_ALIASES)
      ? { alias: this.outbound.size + 1 }
      : undefined;
  }

  /** The client has been sent the topic with its alias. */
  confirm(topic: string, alias: number): void {
    this.outbound.set(topic, alias);
  }
}
