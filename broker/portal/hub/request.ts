import { Store } from "./store.js";

const TIMEOUT_MS = 30_000;

export type Query = Record<string, string | number | string[] | undefined>;

/** Its message is fit to show. `status` is 0 if the hub did not answer. */
export class RequestError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Whether the hub accepts this browser's credential; undefined until it has said. */
export const admitted = new Store<boolean | undefined>(undefined);
/** A wall link's token, which takes the place of the cookie. */
export const bearer = new Store<string | undefined>(undefined);

/** A template tag that percent-encodes each value: path`/v1/panels/${id}`. */
export function path(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  return parts.reduce((text, part, index) => `${text}${encodeURIComponent(values[index - 1] ?? "")}${part}`);
}

export function withQuery(address: string, query: Query): string {
  const pairs = Object.entries(query).flatMap(([key, value]) => [value ?? []].flat().map((one) => [key, `${one}`]));
  return pairs.length > 0 ? `${address}?${new URLSearchParams(pairs)}` : address;
}

export async function request<T = void>(method: string, address: string, body?: unknown): Promise<T> {
  const { status, text } = await exchange(method, address, body);
  const answer = parse(text);
  if (status < 300) return answer;
  if (status === 401) admitted.set(false);
  throw new RequestError(status, answer?.message ?? `The hub answered with status ${status}. Its log has the cause.`);
}

async function exchange(method: string, address: string, body: unknown) {
  const headers = new Headers(body === undefined ? {} : { "content-type": "application/json" });
  if (bearer.value !== undefined) headers.set("authorization", `Bearer ${encodeURIComponent(bearer.value)}`);
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), TIMEOUT_MS);
  try {
    const { signal } = patience;
    const response = await fetch(address, { method, headers, body: JSON.stringify(body), cache: "no-store", signal });
    return { status: response.status, text: await response.text() };
  } catch {
    throw new RequestError(0, "The hub does not answer. Check that it runs, and that this device is on its network.");
  } finally {
    clearTimeout(timer);
  }
}

/** A proxy in front of the hub may answer with a page of its own. */
function parse(text: string) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
