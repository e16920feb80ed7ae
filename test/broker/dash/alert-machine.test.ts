import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Alerts } from "../../../broker/dash/alerts/alerts.js";
import { HOUR, MINUTE, Store } from "./store.js";

/** One alert on the stream `t`, with a clock that the test moves. */
function watching(rule) {
  const store = new Store();
  const events = [];
  const start = () =>
    new Alerts({ settings: store.storage, traffic: store.storage }, store.history, (_, event) => events.push(event));
  let alerts = start();
  const { alertId } = alerts.create("default", { panelId: "shed", streamId: "t", ...rule });
  const wait = (seconds) => {
    for (let second = 0; second < seconds; second++) {
      store.pass(1000);
      alerts.tick();
    }
  };
  return {
    events,
    wait,
    state: () => alerts.get(undefined, alertId).state,
    update: (changes) => alerts.update(undefined, alertId, changes),
    send(value, seconds = 0, tags = undefined) {
      store.add({ value, tags, unit: "°C" });
      alerts.observe(store.history.find("default", "shed", { streamId: "t", tags }));
      wait(seconds);
    },
    restart(downMs) {
      store.commit();
      store.pass(downMs);
      store.crash();
      alerts = start();
    },
  };
}

describe("a threshold", () => {
  test("fires once while the value hovers round it, and ends once the value has stayed clear", () => {
    const alert = watching({ kind: "above", threshold: 30 });
    for (const value of [29, 30.1, 29.9, 30.2, 29.5]) alert.send(value, 60);
    for (const value of [25, 31, 25, 31]) alert.send(value, 10);
    alert.send(25, 30);
    expect(alert.events.map(({ message }) => message)).toEqual([
      "t on shed is 30.1 °C, above 30 °C.",
      "t on shed is back at 25 °C.",
    ]);
  });

  test("ignores a breach shorter than forSeconds", () => {
    const alert = watching({ kind: "below", threshold: 0, forSeconds: 60 });
    alert.send(-1, 59);
    expect(alert.state()).toBe("pending");
    alert.send(1, 120);
    expect(alert.events).toEqual([]);
    alert.send(-1, 60);
    expect(alert.state()).toBe("firing");
  });

  test("stays firing while any set of tags is in breach, and sees only the tags that it names", () => {
    const [any, one] = [
      watching({ kind: "above", threshold: 30 }),
      watching({ kind: "above", threshold: 30, tags: { room: "b" } }),
    ];
    for (const alert of [any, one]) {
      alert.send(40, 60, { room: "a" });
      alert.send(10, 60, { room: "b" });
    }
    expect([any.state(), any.events.length, one.events.length]).toEqual(["firing", 1, 0]);
  });

  test("says that it has ended when it is switched off", () => {
    const alert = watching({ kind: "above", threshold: 30 });
    alert.send(40);
    alert.update({ enabled: false });
    alert.send(50, 5);
    expect(alert.events.map(({ state }) => state)).toEqual(["firing", "ok"]);
  });

  test("whatever the values and restarts, events alternate and an alert lasts at least clearSeconds", () => {
    const step = fc.oneof(
      { arbitrary: fc.tuple(fc.integer({ min: 27, max: 33 }), fc.nat(40)), weight: 5 },
      fc.constant("restart"),
    );
    const holds = (steps) => {
      const alert = watching({ kind: "above", threshold: 30 });
      for (const each of steps) each === "restart" ? alert.restart(1000) : alert.send(...each);
      for (const [index, { state, timestamp }] of alert.events.entries()) {
        expect(state).toBe(index % 2 === 0 ? "firing" : "ok");
        if (state === "ok") expect(timestamp - alert.events[index - 1].timestamp).toBeGreaterThanOrEqual(30_000);
      }
    };
    fc.assert(fc.property(fc.array(step, { minLength: 10, maxLength: 40 }), holds), { seed: 5, numRuns: 30 });
  });
});

describe("a silence", () => {
  test("fires after forSeconds, stays through a restart, and ends when the stream is back", () => {
    const alert = watching({ kind: "silence", forSeconds: 60 });
    alert.send(1, 59);
    expect(alert.state()).toBe("ok");
    alert.wait(1);
    alert.restart(MINUTE);
    alert.wait(45);
    expect(alert.state()).toBe("firing");
    alert.send(1, 30);
    expect(alert.events.map(({ message }) => message)).toEqual([
      "t on shed has sent nothing for 1 min.",
      "t on shed is sending again.",
    ]);
  });

  test("does not blame a device for the time that the hub was off", () => {
    const alert = watching({ kind: "silence", forSeconds: 60 });
    alert.send(1);
    alert.restart(5 * HOUR);
    alert.wait(30);
    alert.send(1, 30);
    expect(alert.events).toEqual([]);
  });

  test("that is long goes on counting through restarts", () => {
    const alert = watching({ kind: "silence", forSeconds: 86_400 });
    alert.send(1);
    alert.restart(24 * HOUR);
    alert.wait(300);
    expect(alert.state()).toBe("firing");
  });
});
