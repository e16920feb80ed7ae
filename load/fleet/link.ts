import type { QoS } from "../../sdk/protocol/topics.js";

/** The broker, and how to speak to it. */
export interface Target {
  url: URL;
  protocol: "mqtt" | "nolag";
  mqttVersion: 4 | 5;
  username?: string;
  password?: string;
  qos: QoS;
}

/** What lasts from one connection of a client to its next. */
export interface Identity {
  clientId: string;
  /** The one filter that it subscribes to. */
  filter: string;
  persistent: boolean;
  /** NoLag's name for the session. */
  sessionId?: string;
  /** QoS 2 messages that it has taken, and that the broker may send again. */
  taken?: Set<number | string>;
  /** The packet ids of QoS 2 publishes that its last connection left unfinished. */
  unfinished?: number[];
}

export interface LinkEvents {
  /** It has signed in and subscribed. */
  ready(): void;
  message(payload: string): void;
  /** The broker has answered the publish of this number. */
  answered(number: number, refusal?: string): void;
  closed(reason: string): void;
}

/** One connection, in either protocol. */
export interface Link {
  /** How many publishes the broker lets it have unanswered. */
  readonly window: number;
  readonly bufferedBytes: number;
  publish(number: number, topic: string, payload: string): void;
  /** Says goodbye. With `forGood`, it ends the session too, if `endsSessions`. */
  leave(forGood: boolean): void;
  readonly endsSessions: boolean;
  cut(): void;
}

export const WINDOW = 1000;
export const KEEP_ALIVE_SECONDS = 60;
