/** `--quick` only shows that a benchmark works. Its figures are no result. */
export const quick: boolean = process.argv.includes("--quick");

export function percentile(values: readonly number[], fraction: number): number {
  const sorted = Float64Array.from(values).sort();
  return sorted[Math.max(0, Math.ceil(fraction * sorted.length) - 1)] ?? Number.NaN;
}

export function median(values: readonly number[]): number {
  return percentile(values, 0.5);
}

/** Runs each contender in turn, round after round, so that all meet the same machine. Gives each one's median. */
export async function interleaved<Name extends string>(
  rounds: number,
  contenders: Record<Name, () => Promise<number>>,
): Promise<Record<Name, number>> {
  const runs = Object.entries<() => Promise<number>>(contenders).map(([name, run]) => ({
    name,
    run,
    results: [] as number[],
  }));
  for (let round = 0; round < rounds; round++) for (const { run, results } of runs) results.push(await run());
  return Object.fromEntries(runs.map(({ name, results }) => [name, median(results)])) as Record<Name, number>;
}

export function whole(value: number): string {
  return Math.round(value).toLocaleString("en-US");
}

export function megabytes(bytes: number): string {
  return `${(bytes / 1e6).toFixed(1)} MB`;
}

export function verdict(met: boolean, target: string): string {
  return `target ${target}: ${met ? "met" : "MISSED"}`;
}
