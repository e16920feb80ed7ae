import type { Alert } from "../../../sdk/protocol/dash-rest.js";

export type AlertRule = Pick<Alert, "kind" | "threshold" | "hysteresis" | "forSeconds" | "clearSeconds">;

/** What is stored of an alert. */
export interface AlertState {
  firing: boolean;
  /** Since when the stream has argued for the other state, without a break. */
  turningSince: number | null;
}

export const CALM: AlertState = { firing: false, turningSince: null };

/** Whether a value argues for firing. Once firing, a value has to come back past the hysteresis to argue against it. */
export function isBreach(rule: AlertRule, firing: boolean, value: number): boolean {
  const threshold = rule.threshold ?? 0;
  const margin = firing ? (rule.hysteresis ?? Math.abs(threshold) * 0.02) : 0;
  return rule.kind === "above" ? value > threshold - margin : value < threshold + margin;
}

/** The state after the stream was found in breach, or not, at `now`. It is the same object if nothing changed. */
export function advance(rule: AlertRule, state: AlertState, breach: boolean, now: number): AlertState {
  if (breach === state.firing) return state.turningSince === null ? state : { ...state, turningSince: null };
  // A clock that was set back must not hold the alert up for as long.
  const since = Math.min(state.turningSince ?? now, now);
  // A silence is a breach only after `forSeconds`, so it has no second wait.
  const seconds = state.firing ? rule.clearSeconds : rule.kind === "silence" ? 0 : rule.forSeconds;
  if (now - since >= seconds * 1000) return { firing: breach, turningSince: null };
  return since === state.turningSince ? state : { ...state, turningSince: since };
}
