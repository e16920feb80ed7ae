// Loaded into a service with `node --import`. While the event loop turns, it tells systemd's watchdog so.
import { execFile } from "node:child_process";
import { isMainThread } from "node:worker_threads";

/** The unit's own limit is longer, and holds until the first beat: a start may have a database to migrate. */
const LIMIT_SECONDS = 120;
const BEAT_SECONDS = 30;

// Threads and children inherit the flag or the variables, and must not vouch for a main thread that hangs.
if (isMainThread && process.env.WATCHDOG_PID === String(process.pid)) {
  // Node cannot write to a datagram socket of the Unix kind, which is what systemd listens on.
  const beat = () => execFile("systemd-notify", [`WATCHDOG_USEC=${LIMIT_SECONDS * 1e6}`, "WATCHDOG=1"], () => {});
  setInterval(beat, BEAT_SECONDS * 1000).unref();
}
