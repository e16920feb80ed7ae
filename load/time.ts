const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const PART = /(\d+(?:\.\d+)?|\.\d+)(ms|s|m|h|d)/g;

/** Node's timers overflow after 24.8 days. */
const LONGEST_MS = 24 * 86_400_000;

/** The milliseconds in `90s` or `1h30m`. A bare number counts `bareMs` each. Undefined if it is no duration. */
export function parseDuration(given: string | number, bareMs: number): number | undefined {
  const text = String(given).trim();
  if (text === "") return undefined;
  const ms =
    text.replace(PART, "") === ""
      ? [...text.matchAll(PART)].reduce((sum, [, amount, unit = ""]) => sum + Number(amount) * (UNITS[unit] ?? 0), 0)
      : Number(text) * bareMs;
  return ms >= 0 && ms <= LONGEST_MS ? ms : undefined;
}

/** Waits, but no longer than until the signal. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  if (ms <= 0 || signal.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      signal.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, Math.min(ms, LONGEST_MS));
    signal.addEventListener("abort", end);
  });
}

/** Whether `work` ended in time. Its failure is passed on. */
export async function endsWithin(ms: number, work: unknown): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<boolean>((resolve) => {
    timer = setTimeout(resolve, ms, false);
  });
  try {
    return await Promise.race([Promise.resolve(work).then(() => true), late]);
  } finally {
    clearTimeout(timer);
  }
}
