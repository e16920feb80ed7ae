import type { MailEnvelope } from "../protocol/envelopes.js";
import { checkName } from "./errors.js";
import { Handlers, type Off } from "./handlers.js";
import type { Link } from "./link.js";
import { LINK, type Linked, perRoom } from "./shared.js";

export type Mail<Data = unknown> = MailEnvelope<Data>;

const readersOf = perRoom((link) => {
  const handlers = new Handlers<[Mail]>(link.report);
  // The hub sends one mail at a time, so the only one that it can repeat after a reconnection is the latest.
  let latest: string | undefined;
  let reading: Promise<unknown> = Promise.resolve();
  link.on("mail", (mail) => {
    if (!handlers.has("message")) return;
    const repeated = mail.id === latest;
    latest = mail.id;
    if (!repeated) reading = handlers.call("message", mail);
    return link.receipts.acknowledge(mail.id, reading);
  });
  return { handlers, stop: undefined as Off | undefined };
});

/** Mail from one agent to another, kept until its reader has handled it. */
export class Inbox {
  readonly #link: Link;
  readonly #readers: ReturnType<typeof readersOf>;

  constructor(room: Linked) {
    this.#link = room[LINK];
    this.#readers = readersOf(room);
  }

  /** Resolves once the hub has stored the mail. The reader need never have connected. */
  async send(agentId: string, data: unknown): Promise<{ id: string }> {
    const id = this.#link.newId();
    await this.#link.request(`_inbox/${checkName("agentId", agentId)}`, { id, data });
    return { id };
  }

  /** Reads this agent's mail in order. The next comes when every handler has finished with the last. */
  on<Data = unknown>(event: "message", handler: (mail: Mail<Data>) => unknown): Off {
    if (event !== "message") throw new TypeError(`An inbox has only the event "message", not "${event}".`);
    this.#readers.handlers.add(event, handler as (mail: Mail) => unknown);
    this.#readers.stop ??= this.#link.listen("inbox");
    return () => this.off(event, handler);
  }

  off<Data = unknown>(event: "message", handler?: (mail: Mail<Data>) => unknown): void {
    this.#readers.handlers.remove(event, handler as ((mail: Mail) => unknown) | undefined);
    if (this.#readers.handlers.size > 0) return;
    this.#readers.stop?.();
    this.#readers.stop = undefined;
  }
}
