import { socketUrl } from "../client/settings.js";

export interface NoLagApiOptions {
  /** By default the hub of `NOLAG_URL`, else the page's own hub in a browser, else `http://localhost:8080/v1`. */
  baseUrl?: string;
  /** Milliseconds that a call may take; 30,000 by default, and 0 for no limit. */
  timeout?: number;
  /** Added to every request, as a proxy in front of the hub may need. */
  headers?: Record<string, string>;
}

/** Every failure of a REST call. `statusCode` is 0 if the hub was not reached, and 408 if it took too long. */
export class NoLagApiError extends Error {
  override name = "NoLagApiError";

  constructor(
    message: string,
    readonly statusCode: number,
    /** The hub's name for a refusal, such as `not_authorized`, where it gave one. */
    readonly code?: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export interface RequestParts {
  query?: object;
  /** Bytes go as they are, and anything else as JSON. */
  body?: unknown;
}

export class Transport {
  private readonly baseUrl: string;
  private readonly timeout: number;
  private readonly headers: Record<string, string>;

  constructor(key: string, { baseUrl, timeout = 30_000, headers }: NoLagApiOptions) {
    if (typeof key !== "string" || !/^\P{Cc}+$/u.test(key.trim())) {
      throw new TypeError("NoLagApi needs the hub's admin key, which is in admin.key in its data folder");
    }
    if (!(timeout >= 0 && timeout < 2 ** 31)) throw new TypeError("timeout must be a number of milliseconds");
    this.baseUrl = restUrl(baseUrl);
    this.timeout = timeout;
    // A header carries bytes, and `fetch` takes one character for each.
    const bytes = String.fromCharCode(...new TextEncoder().encode(key.trim()));
    this.headers = { ...headers, authorization: `Bearer ${bytes}` };
  }

  async json<Result>(method: string, path: readonly string[], parts: RequestParts = {}): Promise<Result> {
    const { bytes, status } = await this.send(method, path, parts);
    const body = jsonIn(bytes);
    if (body !== undefined || status === 204) return body as Result;
    throw new NoLagApiError(`${this.baseUrl} answered with no JSON. Is that a hub's REST address?`, status);
  }

  /** `path` is a list of levels, each of which is encoded. */
  async send(method: string, path: readonly string[], { query = {}, body }: RequestParts = {}) {
    const url = `${this.baseUrl}/${path.map(encodeLevel).join("/")}${queryString(query)}`;
    const isBytes = body instanceof Uint8Array;
    const sent = isBytes ? new Uint8Array(body) : JSON.stringify(body);
    const headers = { "content-type": isBytes ? "application/octet-stream" : "application/json", ...this.headers };
    const signal = this.timeout > 0 ? AbortSignal.timeout(Math.ceil(this.timeout)) : undefined;
    let response: Response;
    let bytes: Uint8Array;
    try {
      response = await fetch(url, { method, headers, body: sent, signal, redirect: "error" });
      bytes = new Uint8Array(await response.arrayBuffer());
    } catch (cause) {
      if (signal?.aborted) throw new NoLagApiError(`${this.baseUrl} did not answer within ${this.timeout} ms`, 408);
      const message = `Cannot reach ${this.baseUrl} (${reasonOf(cause)}). Check the address, and that the hub is running.`;
      throw new NoLagApiError(message, 0, undefined, { cause });
    }
    const { status } = response;
    if (response.ok) return { bytes, status, type: response.headers.get("content-type") ?? "" };
    const { message = `${this.baseUrl} answered ${status} ${response.statusText}`, code } = Object(jsonIn(bytes));
    throw new NoLagApiError(String(message), status, code);
  }
}

/** The address of the hub's portal or of its WebSocket will do too. */
function restUrl(given: string | undefined): string {
  const [address = ""] = socketUrl(given).split("?");
  return address.replace(/^ws/, "http").replace(/\/+$/, "").replace(/\/ws$/, "/v1");
}

/** Without this check, a missing id would turn a call on one thing into a call on all of them. */
function encodeLevel(level: string): string {
  if (typeof level === "string" && !/^\.{0,2}$/.test(level)) return encodeURIComponent(level);
  throw new NoLagApiError(`${JSON.stringify(level)} is not an id or a topic`, 400);
}

function queryString(query: object): string {
  const pairs = Object.entries(query).flatMap(([name, value]) => [value ?? []].flat().map((one) => [name, `${one}`]));
  return pairs.length === 0 ? "" : `?${new URLSearchParams(pairs)}`;
}

function jsonIn(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return undefined;
  }
}

/** `fetch` says only "fetch failed", and keeps the reason as the cause. */
function reasonOf(error: unknown): string {
  const { cause, message } = Object(error);
  return cause?.message || cause?.code || message;
}
