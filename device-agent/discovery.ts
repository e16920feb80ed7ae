import { messageOf } from "../platform/errors.js";
import { withDeadline } from "./deadline.js";
import type { Driver, DriverContext, Sensor } from "./driver.js";
import { Probe, type Results } from "./probe.js";
import { idMatches, type Stream } from "./streams.js";

const FIND_TIMEOUT_MS = 10_000;
const MOST_SENSORS = 1000;

interface Search {
  driver: Driver;
  probes: Map<string, Probe>;
  /** Stands for the driver itself when it cannot search. */
  failure: Probe;
  state: "due" | "running" | "done";
}

/** Keeps one probe for each sensor that the drivers find, as sensors come, move and go. */
export class Discovery {
  private readonly searches: Search[];
  private closed = false;

  constructor(
    drivers: Driver[],
    private readonly context: DriverContext,
    private readonly results: Results,
  ) {
    this.searches = drivers.map((driver) => ({
      driver,
      probes: new Map(),
      failure: new Probe({ id: driver.name }, context.config, results),
      state: "due",
    }));
  }

  get probes(): Probe[] {
    return this.searches.flatMap(({ probes }) => [...probes.values()]);
  }

  /** Asks all drivers at once, so that none waits for another. `found` hears of each sensor that is new or back. */
  async scan(found: (probe: Probe) => void): Promise<void> {
    await Promise.all(this.searches.map((search) => (search.state === "due" ? this.search(search, found) : undefined)));
  }

  /** Asks one driver after another, so that a chip which one binds is found by the next. */
  async scanInTurn(found: (probe: Probe) => void): Promise<void> {
    for (const search of this.searches) await this.search(search, found);
  }

  /** Every stream that is switched on and has a reading or a fault, with those of drivers that cannot search. */
  get streams(): Stream[] {
    return [...this.probes, ...this.searches.map(({ failure }) => failure)]
      .flatMap((probe) => probe.active)
      .filter(({ latest, fault }) => latest !== undefined || fault !== undefined);
  }

  /** Keys under `streams` that match nothing found so far, which is usually a slip in typing. */
  unusedSettings(): string[] {
    const ids = this.probes.flatMap((probe) => [...probe.streams.values()].map(({ discoveredId }) => discoveredId));
    return Object.keys(this.context.config.streams).filter((key) => !ids.some((id) => idMatches(key, id)));
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all(this.probes.map((probe) => this.detach(probe)));
  }

  private async search(search: Search, found: (probe: Probe) => void): Promise<void> {
    search.state = "running";
    try {
      const sensors = await withDeadline(FIND_TIMEOUT_MS, () => search.driver.find(this.context));
      if (!Array.isArray(sensors) || sensors.some((sensor) => typeof sensor?.id !== "string" || sensor.id === "")) {
        throw new Error("find must give a list of sensors, each with an id");
      }
      if (this.closed) return;
      search.failure.fail(undefined);
      this.update(search, this.withDistinctIds(search, sensors), found);
      search.state = search.driver.fixed ? "done" : "due";
    } catch (error) {
      search.failure.fail(messageOf(error));
      search.state = "due";
    }
  }

  private update(search: Search, sensors: Map<string, Sensor>, found: (probe: Probe) => void): void {
    const { probes } = search;
    for (const [id, probe] of probes) {
      const sensor = sensors.get(id);
      if (!probe.attached || (sensor && sensor.source === probe.sensor.source)) continue;
      void this.detach(probe);
      if (!sensor) probe.fail("it is no longer there; check its wiring and power");
    }
    for (const [id, sensor] of sensors) {
      if (!probes.has(id) && probes.size < MOST_SENSORS) {
        const rank = this.searches.indexOf(search) * MOST_SENSORS + probes.size;
        probes.set(id, new Probe(sensor, this.context.config, this.results, rank));
      }
      const probe = probes.get(id);
      if (!probe || probe.attached) continue;
      probe.attach(sensor);
      found(probe);
    }
  }

  /** Two sensors must never share a stream, even where nothing tells them apart but their order. */
  private withDistinctIds(search: Search, sensors: Sensor[]): Map<string, Sensor> {
    const distinct = new Map<string, Sensor>();
    const taken = (id: string) => distinct.has(id) || this.searches.some((s) => s !== search && s.probes.has(id));
    for (const sensor of sensors) {
      let id = sensor.id;
      for (let count = 2; taken(id); count++) id = `${sensor.id}-${count}`;
      distinct.set(id, id === sensor.id ? sensor : Object.create(sensor, { id: { value: id } }));
    }
    return distinct;
  }

  private async detach(probe: Probe): Promise<void> {
    await probe
      .detach()
      .catch((error) => this.context.log.warn(`${probe.sensor.id} did not close: ${messageOf(error)}`));
  }
}
