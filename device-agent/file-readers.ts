import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { killTied, spawnTied } from "./tied-process.js";

/**
 * Answers each path with "+" and the file's text, or "-" and an error, and then a null byte. The shell's own
 * `read` costs no new process, but hides why it failed; so when it yields nothing, `cat` tries and tells.
 */
const SCRIPT = `
while IFS= read -r path; do
  text=
  { while IFS= read -r line || [ -n "$line" ]; do text="$text$line
"; line=; [ \${#text} -gt 16384 ] && break; done <"$path"; } 2>/dev/null
  if [ -n "$text" ] || text=$(cat -- "$path" 2>&1); then printf '+%s\\0' "$text"; else printf -- '-%s\\0' "$text"; fi
done`;

/** How long a read waits for a busy reader before another is started. Quick sensors thus share one. */
const PATIENCE_MS = 15;
const IDLE_MS = 60_000;
const MOST_READERS = 128;

interface Job {
  path: string;
  signal: AbortSignal;
  resolve(text: string): void;
  reject(error: unknown): void;
}

interface Reader {
  child: ChildProcessWithoutNullStreams;
  job?: Job;
  usedAt: number;
}

/**
 * Reads sensor files in small shell processes. A read that hangs in the kernel cannot be cancelled: in Node's
 * pool it would hold one of four threads, and the process could not exit. A shell can be killed or left behind.
 */
export class FileReaders {
  private readonly readers = new Set<Reader>();
  private readonly idle: Reader[] = [];
  private readonly queue: Job[] = [];
  private timer: NodeJS.Timeout | undefined;
  private closed = false;

  read(path: string, signal: AbortSignal): Promise<string> {
    return new Promise((resolve, reject) => {
      if (/[\n\0]/.test(path)) throw new Error("a path cannot hold a line break");
      if (this.closed) throw new Error("the agent is stopping");
      this.queue.push({ path, signal, resolve, reject });
      if (this.readers.size === 0) this.addReader();
      this.dispatch();
    });
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
    for (const job of this.queue.splice(0)) job.reject(new Error("the agent is stopping"));
    for (const { child } of this.readers) killTied(child);
  }

  private dispatch(): void {
    for (let job = this.queue[0]; job && (job.signal.aborted || this.idle.length > 0); job = this.queue[0]) {
      this.queue.shift();
      const reader = job.signal.aborted ? undefined : this.idle.pop();
      if (reader) this.begin(reader, job);
      else job.reject(job.signal.reason);
    }
    const [stalest] = this.idle;
    if (stalest && this.idle.length > 1 && performance.now() - stalest.usedAt > IDLE_MS) {
      this.idle.shift()?.child.stdin.end();
    }
    if (this.queue.length > 0 && !this.closed) this.timer ??= setTimeout(() => this.grow(), PATIENCE_MS);
  }

  private grow(): void {
    // After a pause of the event loop, timers run before the answers that are already waiting.
    setImmediate(() => {
      this.timer = undefined;
      const stuck = [...this.readers].every(({ usedAt }) => performance.now() - usedAt >= PATIENCE_MS - 2);
      if (stuck && this.queue.length > 0 && this.readers.size < MOST_READERS) this.addReader();
      this.dispatch();
    });
  }

  private begin(reader: Reader, job: Job): void {
    const abandon = () => killTied(reader.child);
    const settle =
      <T>(finish: (outcome: T) => void) =>
      (outcome: T) => {
        job.signal.removeEventListener("abort", abandon);
        reader.job = undefined;
        finish(outcome);
      };
    job.signal.addEventListener("abort", abandon);
    reader.job = { ...job, resolve: settle(job.resolve), reject: settle(job.reject) };
    reader.usedAt = performance.now();
    reader.child.stdin.write(`${job.path}\n`);
  }

  private addReader(): void {
    const reader: Reader = { child: spawnTied("/bin/sh", ["-c", SCRIPT, "nolag-reader"]), usedAt: performance.now() };
    const gone = (error: Error) => {
      this.readers.delete(reader);
      if (this.idle.includes(reader)) this.idle.splice(this.idle.indexOf(reader), 1);
      reader.job?.reject(error);
    };
    let answer = "";
    reader.child.on("error", gone).on("exit", () => gone(new Error("the read was interrupted")));
    reader.child.stdout?.setEncoding("utf8").on("data", (text: string) => {
      answer += text;
      const { job } = reader;
      if (!answer.endsWith("\0") || !job || job.signal.aborted) return;
      const body = answer.slice(1, -1).trim();
      if (answer.startsWith("+")) job.resolve(body);
      else job.reject(new Error(`the read failed: ${body.slice(body.lastIndexOf(": ") + 1).trim()}`));
      answer = "";
      this.idle.push(reader);
      this.dispatch();
    });
    this.readers.add(reader);
    this.idle.push(reader);
  }
}
