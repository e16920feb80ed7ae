import { z } from "zod";
import { readTextFile } from "../../platform/config/text-file.js";
import { UserError } from "../../platform/errors.js";

export interface Change {
  figure: string;
  before: number;
  now: number | null;
  /** Null where there is nothing to divide by. */
  percent: number | null;
}

const baselineSchema = z.object({
  timers: z.record(z.string(), z.object({ med: z.number(), p95: z.number(), p99: z.number() })),
  totalIterations: z.number(),
  totalDurationMs: z.number(),
  // kFunk's own results lack these.
  throughput: z.number().optional(),
  errorRate: z.number().optional(),
});

export type Baseline = z.infer<typeof baselineSchema>;

export function readBaseline(path: string): Baseline {
  const text = readTextFile(path);
  try {
    return baselineSchema.parse(JSON.parse(text));
  } catch {
    throw new UserError(`${path} is not the result of a run. Save one with: nolag load … --json > FILE`);
  }
}

export function compare(earlier: Baseline, later: Baseline): Change[] {
  const current = comparable(later);
  return [...comparable(earlier)].map(([figure, before]) => {
    const now = current.get(figure) ?? null;
    const percent =
      now === before ? 0 : now === null || before === 0 ? null : (100 * (now - before)) / Math.abs(before);
    return { figure, before, now, percent };
  });
}

function comparable(run: Baseline): Map<string, number> {
  const figures = new Map([
    ["throughput", run.throughput ?? (1000 * run.totalIterations) / (run.totalDurationMs || 1)],
  ]);
  if (run.errorRate !== undefined) figures.set("errorRate", run.errorRate);
  for (const [name, timer] of Object.entries(run.timers)) {
    for (const field of ["med", "p95", "p99"] as const) figures.set(`${name} ${field}`, timer[field]);
  }
  return figures;
}
