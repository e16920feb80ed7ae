import type { Command } from "commander";
import { Conductor, type Job } from "../../load/conduct.js";
import { dashPlugin } from "../../load/plugins/dash.js";
import type { EventPlugin } from "../../load/plugins/types.js";
import { readBaseline } from "../../load/report/baseline.js";
import { htmlReport } from "../../load/report/html.js";
import { Progress } from "../../load/report/progress.js";
import { ExitCode } from "../../load/report/results.js";
import { OutputFile, SERIES_FORMATS } from "../../load/report/series-file.js";
import { summaryText } from "../../load/report/summary.js";
import { Timeline } from "../../load/report/timeline.js";
import { UserError } from "../../platform/errors.js";
import { repeated } from "../admin/values.js";
import { jsonOption } from "../options.js";
import { duration } from "./flags.js";

export interface OutputFlags {
  threshold?: string[];
  warmup?: number;
  baseline?: string;
  out?: string[];
  html?: string;
  json?: boolean;
  quiet?: boolean;
}

const writeToStdout = process.stdout.write.bind(process.stdout);

export function addOutputFlags(command: Command): Command {
  return command
    .option("--threshold <metric:rule>", "a pass rule, in place of others on that metric (repeatable)", repeated)
    .option("--warmup <s>", "leave this much of the start out of the figures", duration("seconds"))
    .option("--baseline <file>", "compare with the --json result of an earlier run")
    .option("--out <kind=where>", "the time series: json=FILE, csv=FILE or dash=PANEL (repeatable)", repeated)
    .option("--html <file>", "write a report with charts")
    .option("--quiet", "show no progress")
    .addOption(jsonOption());
}

/** From now on, whatever scripts and plugins print goes to standard error. */
export function reserveStdout(): void {
  process.stdout.write = process.stderr.write.bind(process.stderr);
}

/** Prints, and ends the process: a script or a plugin may have left timers and sockets open. */
export async function finish(text: string, code: number): Promise<never> {
  await new Promise((flushed) => process.stderr.write("", flushed));
  await new Promise((flushed) => writeToStdout(text, flushed));
  process.exit(code);
}

/** Runs a job with the outputs that the flags ask for, and exits with its verdict. */
export async function present(job: Job, flags: OutputFlags, plugins: readonly EventPlugin[] = []): Promise<never> {
  // A reader that has gone away, as `head` does, must not cost the teardown.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  const baseline = flags.baseline === undefined ? undefined : readBaseline(flags.baseline);
  const outs = (flags.out ?? []).map(parseOut);
  const panels = await Promise.all(
    outs.filter(({ kind }) => kind === "dash").map(({ where }) => dashPlugin({ panel: where })),
  );
  const series = outs.flatMap(({ kind, where }) =>
    kind === "dash" ? [] : { ...SERIES_FORMATS[kind], file: new OutputFile(where) },
  );
  for (const { file, head } of series) file.write(head);
  const report = flags.html === undefined ? undefined : { file: new OutputFile(flags.html), timeline: new Timeline() };
  const progress = new Progress(flags.quiet ? undefined : process.stderr);

  const results = await new Conductor(job, {
    warmupMs: flags.warmup ?? 0,
    baseline,
    plugins: [...plugins, ...panels],
    progress,
    interrupt: interruption(progress),
    onInterval(interval, sample) {
      for (const { file, lines } of series) file.write(lines(sample));
      report?.timeline.add(interval);
    },
  }).conduct();

  report?.file.write(htmlReport(results, job.names, report.timeline));
  for (const { file } of [...series, ...(report ? [report] : [])]) {
    file.close();
    if (!file.failure) continue;
    results.failures.push(file.failure);
    results.exitCode ||= ExitCode.failed;
  }
  if (!flags.json) return finish(summaryText(results, job.names), results.exitCode);
  for (const line of [...results.warnings, ...results.failures]) console.error(`nolag: ${line}`);
  return finish(`${JSON.stringify(results, null, 2)}\n`, results.exitCode);
}

function parseOut(text: string): { kind: "json" | "csv" | "dash"; where: string } {
  const [, kind, where] = text.match(/^(\w+)=(.+)$/) ?? [];
  if (where && (kind === "json" || kind === "csv" || kind === "dash")) return { kind, where };
  throw new UserError(`--out ${text} is not an output. Write json=FILE, csv=FILE or dash=PANEL.`);
}

function interruption(progress: Progress): AbortSignal {
  const interrupt = new AbortController();
  let firstAt = 0;
  const onSignal = () => {
    if (!interrupt.signal.aborted) {
      firstAt = performance.now();
      progress.say("Stopping. Press Ctrl-C again to quit without tearing down.");
      interrupt.abort();
      // npm passes on a Ctrl-C that the terminal has already sent to the whole group.
    } else if (performance.now() - firstAt > 300) process.exit(ExitCode.interrupted);
  };
  process.on("SIGINT", onSignal).on("SIGTERM", onSignal);
  return interrupt.signal;
}
