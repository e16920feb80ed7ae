export type SqlValue = string | number | Uint8Array | null;

/** One statement and its parameters. */
export type Change = [sql: string, ...parameters: SqlValue[]];

export type WriterRequest = Change[] | "close";

export type WriterReply =
  | { outcome: "committed" }
  /** The batch is kept, and tried again until it commits. */
  | { outcome: "retrying"; message: string }
  | { outcome: "broken"; message: string; code: string };

/** Commits one batch at a time, each in one transaction. */
export interface Writer {
  write(batch: Change[], onReply: (reply: WriterReply) => void): void;
  close(): Promise<void>;
}
