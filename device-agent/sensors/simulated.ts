import type { Driver } from "../driver.js";
import { rounded } from "../numbers.js";

const WAVES = [
  { name: "temperature", unit: "°C", middle: 21, swing: 4, minutes: 10 },
  { name: "humidity", unit: "%", middle: 55, swing: 12, minutes: 17 },
  { name: "pressure", unit: "hPa", middle: 1012, swing: 6, minutes: 45 },
  { name: "power", unit: "W", middle: 240, swing: 180, minutes: 3 },
];

/** Fake sensors for a machine that has none. Their ids, labels and tags all say so. */
export const simulated: Driver = {
  name: "simulated",
  fixed: true,
  find: () => [
    {
      id: "simulated",
      label: "Simulated",
      read: () =>
        WAVES.map(({ name, unit, middle, swing, minutes }) => {
          const wave = Math.sin((2 * Math.PI * Date.now()) / (minutes * 60_000)) + (Math.random() - 0.5) / 20;
          return { name, unit, tags: { simulated: "true" }, value: rounded(middle + swing * wave, 1) };
        }),
    },
  ],
};
