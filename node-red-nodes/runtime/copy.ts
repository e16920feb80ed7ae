/**
 * A received value that one flow may change: the client hands the same object to every listener.
 * Bytes become Buffers, which is what other nodes test for.
 */
export function ownCopy(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(ownCopy);
  if (value instanceof Uint8Array) return Buffer.from(value);
  if (value instanceof Date) return new Date(value);
  // Spreading keeps a key called __proto__ an ordinary one, also for the assignment below.
  const copy: Record<string, unknown> = { ...value };
  for (const key in copy) if (typeof copy[key] === "object") copy[key] = ownCopy(copy[key]);
  return copy;
}
