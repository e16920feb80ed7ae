import { type ChildProcess, spawn } from "node:child_process";

/**
 * Waits on a pipe that only the supervisor holds, so that it hears even of a `kill -9`, and then ends its own process
 * group. The child cannot watch for that itself: a flow's endless loop would keep it from ever noticing.
 */
const GUARD = `
trap "" TERM
read -r _ <&3
kill -TERM 0
tries=0
while [ $((tries += 1)) -le 15 ] && kill -0 "$1"; do sleep 0.2; done
kill -KILL 0`;

const LAUNCH = `/bin/sh -c "$NOLAG_GUARD" nolag-guard $$ >/dev/null 2>&1 4>&- & unset NOLAG_GUARD; exec "$@" 3>&-`;

// V8 sizes its young heap for speed, at a cost in memory that a Zero 2 W cannot pay three times.
const NODE_FLAGS = ["--max-semi-space-size=2"];

/**
 * Starts Node in a process group of its own, which ends with it or with this process, and with it whatever it started.
 * Ctrl-C therefore reaches only the supervisor, which stops the parts in order. All that it prints goes to stderr.
 */
export function spawnGuarded(args: string[], env: NodeJS.ProcessEnv): ChildProcess {
  const child = spawn("/bin/sh", ["-c", LAUNCH, "sh", process.execPath, ...NODE_FLAGS, ...args], {
    detached: true,
    env: { ...env, NOLAG_GUARD: GUARD },
    stdio: ["ignore", 2, 2, "pipe", "ipc"],
  });
  child.once("exit", () => {
    try {
      if (child.pid) process.kill(-child.pid, "SIGKILL");
    } catch {
      // Nothing is left of the group.
    }
  });
  return child;
}
