import type { RefusalCode } from "../../sdk/protocol/agents.js";

/** The referee's "no". It is thrown before anything has changed, and its message names the cause and the remedy. */
export class Refusal extends Error {
  override name = "Refusal";

  constructor(
    readonly code: RefusalCode,
    message: string,
  ) {
    super(message);
  }
}

export function limitReached(what: string, setting: string, remedy: string): Refusal {
  return new Refusal("limit_reached", `${what}. ${remedy}, or raise patterns.${setting}.`);
}

export const quote = (text: string): string => JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);

/** Runs a decision, and returns its refusal if it makes one. */
export function refusalOf(decide: () => void): Refusal | undefined {
  try {
    decide();
    return undefined;
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}
