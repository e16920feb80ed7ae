import type { Gate } from "./gate.js";

/** The references of the QoS 2 publishes that a session has made, so that a repeat is not published again. */
export class Receipts {
  private readonly references = new Set<string>();
  private position = 0;

  /** `storedAs` gives the session's id while it is on disk. */
  constructor(
    private readonly gate: Gate,
    private readonly storedAs: () => number | undefined,
  ) {}

  get size(): number {
    return this.references.size;
  }

  has(reference: string): boolean {
    return this.references.has(reference);
  }

  /** Call it in the same turn as the publish, so that both commit together. Beyond `most`, the oldest goes. */
  add(reference: string, most: number): void {
    const session = this.storedAs();
    this.references.add(reference);
    if (session !== undefined) {
      this.gate.stage("INSERT OR REPLACE INTO receipts VALUES (?, ?, ?)", session, reference, ++this.position);
    }
    if (this.references.size > most) this.delete(this.references.values().next().value ?? "");
  }

  delete(reference: string): boolean {
    const session = this.storedAs();
    if (!this.references.delete(reference)) return false;
    if (session !== undefined)
      this.gate.stage("DELETE FROM receipts WHERE session = ? AND reference = ?", session, reference);
    return true;
  }

  restore(reference: string, position: number): void {
    this.references.add(reference);
    this.position = position;
  }
}
