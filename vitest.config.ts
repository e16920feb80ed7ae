import { defineConfig } from "vitest/config";
import { nameSkipped } from "./test/support/name-skipped.js";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: ["test/support/build-first.ts"],
    // Time-outs only catch a hang: tests wait for events, and must also pass on a busy Pi.
    testTimeout: 90_000,
    hookTimeout: 90_000,
    expect: { poll: { timeout: 30_000, interval: 25 } },
    maxWorkers: 2,
    reporters: ["default", nameSkipped()],
  },
});
