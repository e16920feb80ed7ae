import type { Reporter, Vitest } from "vitest/node";
import { inCi, installCommand, missingPrograms } from "../../make/programs.mjs";

/** Names each test that was skipped, and the command that lets it run. In CI, a skipped test fails the run. */
export function nameSkipped(): Reporter {
  let vitest: Vitest;
  return {
    onInit(instance) {
      vitest = instance;
    },
    onTestRunEnd(modules) {
      const skipped = modules.flatMap((module) => [...module.children.allTests("skipped")]);
      if (skipped.length === 0 || vitest.config.testNamePattern) return;
      const lines = ["", "These tests did not run:"];
      for (const test of skipped) lines.push(`  ${test.module.relativeModuleId} > ${test.fullName}`);
      const missing = missingPrograms();
      if (missing.length > 0) lines.push(`Not installed: ${missing.join(", ")}. On Debian: ${installCommand(missing)}`);
      if (inCi) {
        lines.push("CI skips no test, so this run fails.");
        process.exitCode = 1;
      }
      vitest.logger.log(lines.join("\n"));
    },
  };
}
