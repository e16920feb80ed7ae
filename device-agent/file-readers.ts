import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { killTied, spawnTied } from "./tied-process.js";

/**
 * `answer` prints, for each path, "+" and the file's text or "-" and an error, and then a null byte. The shell's
 * own `read` costs no new process, but hides why it failed; so when it yields nothing, `cat` tries and tells.
 */
const SCRIPT = `
exec 2>/dev/null
answer() {
  for path; do
    shift
    text=
    while IFS= read -r line || [ -n "$line" ]; do
      text="$text$line
"
      [ \${#text} -gt 16384 ] && break
    done <"$path"
    if [ -n "$text" ] || text=$(cat -- "$path" 2>&1); then set -- "$@" "+$text"; else set -- "$@" "-$text"; fi
  done
  printf '%s\\0' "$@"
}
`;

/** How long a job waits for a busy reader before another is started. Quick sensors thus share one. */
const PATIENCE_MS = 25;
const IDLE_MS = 60_000;
const MOST_READERS = 128;

/** The files that one read of one sensor asks for together. */
interface Job {
  signal: AbortSignal;
  files: { path: string; resolve(text: string): void; reject(error: unknown): void }[];
}

interface Reader {
  child: ChildProcessWithoutNullStreams;
  job?: Job;
  usedAt: number;
  kill(): void;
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
      if (path.includes("\0")) throw new Error("a path cannot hold a null character");
      if (this.closed) throw new Error("the agent is stopping");
      if (this.queue.length === 0) queueMicrotask(() => this.dispatch());
      if (this.queue.at(-1)?.signal !== signal) this.queue.push({ signal, files: [] });
      this.queue.at(-1)?.files.push({ path, resolve, reject });
    });
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
    for (const job of this.queue.splice(0)) fail(job, new Error("the agent is stopping"));
    for (const reader of this.readers) reader.kill();
  }

  private dispatch(): void {
    if (this.readers.size === 0 && this.queue.length > 0) this.addReader();
    for (let job = this.queue[0]; job && (job.signal.aborted || this.idle.length > 0); job = this.queue[0]) {
      this.queue.shift();
      const reader = job.signal.aborted ? undefined : this.idle.pop();
      if (reader) this.begin(reader, job);
      else fail(job, job.signal.reason);
    }
    const [stalest] = this.idle;
    if (stalest && this.idle.length > 1 && performance.now() - stalest.usedAt > IDLE_MS) this.idle.shift()?.kill();
    if (this.queue.length > 0) {
      // After a stall of the event loop, a timer runs before the answers that are waiting, and an immediate after.
      this.timer ??= setTimeout(() => setImmediate(() => this.grow()), PATIENCE_MS);
    } else {
      clearTimeout(this.timer);
      this.timer = undefined;
    }
  }

  private grow(): void {
    this.timer = undefined;
    const stuck = [...this.readers].every(({ usedAt }) => performance.now() - usedAt >= PATIENCE_MS - 2);
    if (stuck && this.queue.length > 0 && this.readers.size < MOST_READERS) this.addReader();
    this.dispatch();
  }

  private begin(reader: Reader, job: Job): void {
    reader.job = job;
    reader.usedAt = performance.now();
    job.signal.addEventListener("abort", reader.kill);
    // Sent as a command, which the shell takes in one system call; its `read` would take one for each byte.
    reader.child.stdin.write(`answer ${job.files.map(({ path }) => `'${path.replaceAll("'", "'\\''")}'`).join(" ")}\n`);
  }

  private finish(reader: Reader, job: Job, answers: string[]): void {
    job.signal.removeEventListener("abort", reader.kill);
    reader.job = undefined;
    for (const [index, { resolve, reject }] of job.files.entries()) {
      const text = answers[index]?.slice(1).trim() ?? "";
      if (answers[index]?.startsWith("+")) resolve(text);
      else reject(new Error(`the read failed: ${text.split(": ").at(-1)}`));
    }
    this.idle.push(reader);
    this.dispatch();
  }

  private addReader(): void {
    const child = spawnTied("/bin/sh", ["-s", "nolag-reader"]);
    const reader: Reader = { child, usedAt: performance.now(), kill: () => killTied(child) };
    const gone = (error: Error) => {
      this.readers.delete(reader);
      if (this.idle.includes(reader)) this.idle.splice(this.idle.indexOf(reader), 1);
      if (reader.job) fail(reader.job, error);
    };
    let received = "";
    child.on("error", gone).on("exit", () => gone(new Error("the read was interrupted")));
    child.stdout?.setEncoding("utf8").on("data", (text: string) => {
      const answers = (received + text).split("\0");
      const { job } = reader;
      const complete = job && answers.length > job.files.length;
      received = complete ? "" : received + text;
      if (complete && !job.signal.aborted) this.finish(reader, job, answers);
    });
    child.stdin?.write(SCRIPT);
    this.readers.add(reader);
    this.idle.push(reader);
  }
}

function fail({ files }: Job, error: unknown): void {
  for (const { reject } of files) reject(error);
}
