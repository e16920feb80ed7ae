import { defineConfig } from "vitest/config";

// `make image-test`. These boot the built image, which takes many minutes, so `npm test` leaves them out.
export default defineConfig({
  test: {
    include: ["test/image/boot/*.boot.ts"],
    globalSetup: ["test/support/build-first.ts"],
    testTimeout: 3_600_000,
    expect: { poll: { timeout: 1_200_000, interval: 3000 } },
    maxWorkers: 2,
    reporters: ["verbose"],
  },
});
