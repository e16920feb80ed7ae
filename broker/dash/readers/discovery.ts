import { Unreadable } from "../input/reading.js";
import { Records, type Storage, scoped } from "../storage.js";
import type { Entity } from "./home-assistant.js";

const MAX_ENTITIES = 10_000;

/** The entities that Home Assistant discovery has announced, by the topics that they name. */
export class Discovery {
  private readonly byConfig = new Map<string, Entity[]>();
  private readonly byTopic = new Map<string, Set<Entity>>();
  private readonly records: Records<Entity[]>;
  private size = 0;

  /** `watch` is told when a scope first names a topic, and when it no longer does. */
  constructor(
    storage: Storage,
    private readonly watch: (topic: string, wanted: boolean) => void,
  ) {
    this.records = new Records(storage, "discovery");
    for (const { scope, key, value } of this.records.load()) this.index(scope, key, value);
  }

  on(scope: string, topic: string): Entity[] {
    return [...(this.byTopic.get(scoped(scope, topic)) ?? [])];
  }

  /** Replaces what one discovery topic announced. Returns false if that changes nothing. */
  announce(scope: string, configTopic: string, entities: Entity[]): boolean {
    const before = this.byConfig.get(scoped(scope, configTopic)) ?? [];
    if (JSON.stringify(before) === JSON.stringify(entities)) return false;
    if (this.size + entities.length - before.length > MAX_ENTITIES) {
      throw new Unreadable(`${MAX_ENTITIES} entities are announced already: remove some with an empty payload`);
    }
    this.unindex(scope, configTopic, before);
    if (entities.length === 0) this.records.remove(scope, configTopic);
    else {
      this.records.save(scope, configTopic, entities);
      this.index(scope, configTopic, entities);
    }
    return true;
  }

  forgetScope(scope: string): void {
    const prefix = scoped(scope, "");
    for (const key of this.byConfig.keys())
      if (key.startsWith(prefix)) this.announce(scope, key.slice(prefix.length), []);
  }

  private index(scope: string, configTopic: string, entities: Entity[]): void {
    this.byConfig.set(scoped(scope, configTopic), entities);
    this.size += entities.length;
    for (const entity of entities) {
      for (const topic of topicsOf(entity)) {
        const others = this.byTopic.get(scoped(scope, topic));
        this.byTopic.set(scoped(scope, topic), (others ?? new Set<Entity>()).add(entity));
        if (!others) this.watch(topic, true);
      }
    }
  }

  private unindex(scope: string, configTopic: string, entities: Entity[]): void {
    this.byConfig.delete(scoped(scope, configTopic));
    this.size -= entities.length;
    for (const entity of entities) {
      for (const topic of topicsOf(entity)) {
        const others = this.byTopic.get(scoped(scope, topic));
        if (!others?.delete(entity) || others.size > 0) continue;
        this.byTopic.delete(scoped(scope, topic));
        this.watch(topic, false);
      }
    }
  }
}

export function topicsOf({ state, availability }: Entity): string[] {
  return availability ? [state.topic, availability.topic] : [state.topic];
}
