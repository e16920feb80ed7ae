import { NoLag } from "@nolag/js-sdk";

export default {
  async setup({ vuId, state }) {
    state.topic = `load/echo/user${vuId}`;
    state.client = NoLag(process.env.NOLAG_TOKEN); // the hub is NOLAG_URL
    await state.client.connect();
    await state.client.subscribe(state.topic);
    state.client.on(state.topic, () => state.arrived?.());
  },

  async run({ state }, metrics) {
    const echo = new Promise((resolve) => {
      state.arrived = resolve;
    });
    const start = metrics.startTimer();
    await metrics.measure("publish", () => state.client.emit(state.topic, "ping", { echo: true }));
    await echo;
    metrics.record("round_trip", start);
  },

  async teardown({ state }) {
    await state.client?.disconnect();
  },
};
