import { randomUUID } from "node:crypto";
import type { TopicChanges, TopicDetail, TopicEntry } from "../../sdk/protocol/portal.js";
import type { Core } from "../core/core.js";
import { type Message, owned } from "../core/message.js";
import type { Hub } from "../feature.js";
import { Leases } from "./leases.js";
import { SHOWN_BYTES, seen, shownPayload } from "./payload.js";

const WATCH_MS = 60_000;
const MOST_WATCHES = 4;
const MOST_TOPICS = 3000;
const PREVIEW_BYTES = 120;
/** Of a larger payload only the preview is kept, once the watch holds this much. */
const MOST_KEPT_BYTES = 4 * 1024 * 1024;

interface Latest {
  start: Buffer;
  bytes: number;
  timestamp: number;
  qos: number;
  from: string;
  count: number;
  revision: number;
}

/** The latest message of each topic in a scope. A browser could not keep up with all of a busy hub's traffic. */
class Watch {
  readonly stop: () => void;
  private readonly id = randomUUID();
  private readonly topics = new Map<string, Latest>();
  private revision = 0;
  private keptBytes = 0;
  private overflow = false;

  constructor(
    private readonly core: Core,
    private readonly scope: string,
    private readonly search: string,
  ) {
    for (const message of core.retained.matching(scope, ["#"])) this.note(message, 0);
    this.stop = core.listen("#", (message) => message.scope === scope && this.note(message, 1));
  }

  changes(cursor = ""): TopicChanges {
    const [id, revision] = cursor.split("/");
    const since = id === this.id ? Number(revision) || 0 : 0;
    const entries: TopicEntry[] = [];
    for (const [topic, { start, bytes, timestamp, count, revision }] of this.topics) {
      if (revision <= since) continue;
      const preview = shownPayload(start, PREVIEW_BYTES, bytes).text;
      entries.push({ topic, preview, timestamp, count, retained: !!this.core.retained.get(this.scope, topic) });
    }
    return { cursor: `${this.id}/${this.revision}`, complete: since === 0, entries, overflow: this.overflow };
  }

  latest(topic: string): TopicDetail["latest"] {
    const latest = this.topics.get(topic);
    if (!latest) return null;
    const { start, bytes, timestamp, qos, from } = latest;
    return { topic, timestamp, qos, from, ...shownPayload(start, SHOWN_BYTES, bytes) };
  }

  private note({ topic, payload, timestamp, qos, from }: Message, count: number): void {
    const before = this.topics.get(topic);
    if (!before && !topic.toLowerCase().includes(this.search)) return;
    if (!before && this.topics.size >= MOST_TOPICS) {
      this.overflow = true;
      return;
    }
    const start = owned(payload.subarray(0, this.keptBytes < MOST_KEPT_BYTES ? SHOWN_BYTES : PREVIEW_BYTES));
    this.keptBytes += start.length - (before?.start.length ?? 0);
    const tally = { count: (before?.count ?? 0) + count, revision: ++this.revision };
    this.topics.set(topic, { start, bytes: payload.length, timestamp, qos, from, ...tally });
  }
}

/** Watches a scope's topics while a portal shows them. Nothing of it is written to disk. */
export class TopicWatches {
  private readonly watches = new Leases<Watch>(WATCH_MS, MOST_WATCHES);

  constructor(private readonly hub: Hub) {
    hub.onStop(() => this.watches.endAll());
    hub.access.on("scopeRemoved", () => this.watches.endAll());
  }

  changes(scope: string, search: string, cursor: string | undefined): TopicChanges {
    return this.watch(scope, search).changes(cursor);
  }

  detail(scope: string, search: string, topic: string): TopicDetail {
    const { access, core } = this.hub;
    const latest = this.watch(scope, search).latest(topic);
    const retained = core.retained.get(scope, topic);
    return {
      latest: latest && { ...latest, from: access.principal(latest.from)?.name ?? latest.from },
      retained: retained ? seen(retained) : null,
    };
  }

  /** A search has a watch of its own, so that it finds topics for which the whole tree had no room. */
  private watch(scope: string, search: string): Watch {
    const wanted = search.toLowerCase();
    return this.watches.renew(`${scope}/${wanted}`, () => new Watch(this.hub.core, scope, wanted));
  }
}
