/** Removes the noise that binary arithmetic adds to a scaled reading: 100.85 × 10 is 1008.5. */
export function tidy(value: number): number {
  return Number.isInteger(value) ? value : Number(value.toPrecision(14));
}

export function rounded(value: number, decimals: number): number {
  return Math.round(value * 10 ** decimals) / 10 ** decimals;
}

/** A decimal number and nothing else. `Number` would read an empty text as 0, and `parseFloat` a damaged one. */
export function parseDecimal(text: string): number | undefined {
  const value = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text) : Number.NaN;
  return Number.isFinite(value) ? value : undefined;
}
