import type { AlertEvent } from "../../../sdk/protocol/dash.js";
import type { LoggedAlertEvent } from "../../../sdk/protocol/dash-rest.js";
import { Records, type Storage } from "../storage.js";

const MAX_EVENTS = 1000;

/** The latest beginnings and ends of alerts. */
export class EventLog {
  private readonly records: Records<AlertEvent>;
  /** Oldest first. */
  private events: LoggedAlertEvent[];

  constructor(storage: Storage) {
    this.records = new Records(storage, "alert-event");
    this.events = this.records.load().map(({ scope, value }) => ({ ...value, scope }));
  }

  latest(scope: string | undefined, limit: number): LoggedAlertEvent[] {
    const events = this.events.filter((event) => scope === undefined || event.scope === scope);
    return events.slice(-limit).reverse();
  }

  add(scope: string, event: AlertEvent): void {
    this.events.push({ ...event, scope });
    this.records.save(scope, event.id, event);
    for (const old of this.events.splice(0, this.events.length - MAX_EVENTS)) this.records.remove(old.scope, old.id);
  }

  forgetScope(scope: string): void {
    for (const { id } of this.latest(scope, MAX_EVENTS)) this.records.remove(scope, id);
    this.events = this.events.filter((event) => event.scope !== scope);
  }
}
