import type { Tags } from "../../../sdk/protocol/dash.js";

/** A value as a device reported it. What is absent is filled in when it is stored. */
export interface Reading {
  streamId: string;
  value: number;
  unit?: string;
  label?: string;
  tags?: Tags;
  timestamp?: number;
  id?: string;
  /** The device said on or off. */
  binary?: boolean;
}

/** What one message says about one device. */
export interface Report {
  panel: string;
  /** The device's name for people, where that differs from the panel's id. */
  name?: string;
  readings?: Reading[];
  online?: boolean;
  /** The topic is so common that it proves no device: the report counts only once the same reader has readings. */
  tentative?: boolean;
  /** Streams that have no value just now, each with the reason. */
  unavailable?: Record<string, string>;
  /** Why parts of the message were left out. */
  faults?: string[];
}

/** Thrown for a payload that gives nothing. The message says why, and what to send instead. */
export class Unreadable extends Error {
  override name = "Unreadable";
}

/** More than the largest packet holds of ordinary points. */
export const MAX_POINTS = 200_000;
const MAX_NAME = 200;
const MAX_TAGS = 16;

/** Why a name cannot be a panel's, a stream's or a widget's, or undefined if it can. */
export function nameFault(what: string, name: string): string | undefined {
  if (name === "") return `the ${what} is empty: give it a name`;
  if (name.length > MAX_NAME) return `the ${what} is longer than ${MAX_NAME} characters: shorten it`;
  // A URL cannot hold these as a segment, so REST could never reach them.
  if (name === "." || name === "..") return `the ${what} cannot be "${name}": give it a name`;
  if (/[\p{Cc}\p{Cs}]/u.test(name)) return `the ${what} holds a control character: leave it out`;
  return undefined;
}

export function tagsFault(tags: Tags | undefined): string | undefined {
  const entries = Object.entries(tags ?? {});
  if (entries.length > MAX_TAGS) return `a point has more than ${MAX_TAGS} tags: send fewer`;
  const long = entries.some(([key, value]) => key.length > MAX_NAME || value.length > MAX_NAME);
  return long ? `a tag is longer than ${MAX_NAME} characters: shorten it` : undefined;
}

/** A device's name as one topic level. */
export function panelIdOf(name: string): string {
  return name.replaceAll("/", ".").replace(/[+#]/g, "_");
}

/** The start of a device's text, for a message about it. */
export function quoted(value: unknown): string {
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "a list" : "an object";
  const text = String(value);
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}
