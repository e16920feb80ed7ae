import { connection } from "../hub/live.js";
import { useStore } from "../hub/store.js";
import { Dot } from "../ui/index.js";

const STATES = {
  connecting: { tone: "quiet", text: "Connecting" },
  live: { tone: "good", text: "Live" },
  lost: { tone: "warn", text: "Offline" },
} as const;

export function ConnectionBanner() {
  return (
    <div class="connection" role="status">
      {useStore(connection) === "lost" && (
        <p>
          <span class="spinner" />
          <span>
            <strong>Connection lost.</strong> Showing the last known values while reconnecting.
          </span>
        </p>
      )}
    </div>
  );
}

export function ConnectionState() {
  const state = useStore(connection);
  return (
    <span class="connection-state" data-connection={state}>
      <Dot tone={STATES[state].tone} />
      {STATES[state].text}
    </span>
  );
}
