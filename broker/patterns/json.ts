/** A JSON value as text. Users' data is kept so: it is compact, and goes into messages without being parsed again. */
export type Json = string;

/** The JSON of a non-empty object, with more fields that are already text. Those that are undefined are left out. */
export function jsonWith(fields: object, raw: Record<string, Json | undefined>): Json {
  let text = JSON.stringify(fields).slice(0, -1);
  for (const name in raw) if (raw[name] !== undefined) text += `,"${name}":${raw[name]}`;
  return `${text}}`;
}
