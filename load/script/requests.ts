import type { Recorder, Tags } from "../metrics/recorder.js";
import { scopes } from "./scope.js";

const READERS = ["arrayBuffer", "blob", "bytes", "formData", "json", "text"];

/** Ends a request's measurement. */
type Settle = (broken: boolean) => void;

/**
 * Replaces `fetch` with one that measures. A request ends with its body if the script reads that straight away, and
 * otherwise with its headers. `current` gives nothing outside a run. A script may keep `fetch` in a constant, so this
 * comes before its import.
 */
export function measureRequests(current: () => Recorder | undefined): void {
  const plain = globalThis.fetch;
  const unread = new WeakMap<Response, Settle>();
  const claim = (response: Response) => {
    const settle = unread.get(response);
    unread.delete(response);
    return settle;
  };

  globalThis.fetch = async (input, init?: RequestInit & { tags?: Tags }) => {
    const [recorder, scope] = [current(), scopes.getStore()];
    if (!recorder || scope === "plugin") return plain(input, init);
    const start = performance.now() - (scope?.late.requestMs ?? 0);
    if (scope) scope.late.requestMs = 0;
    const record = (status: number, end: number, broken: boolean) => {
      const expected = !broken && status >= 200 && status < 400;
      const tags = scope && {
        ...scope.tags,
        ...describe(input, init),
        status,
        expected_response: expected,
        ...init?.tags,
      };
      recorder.add("counter", "http_reqs", 1, tags);
      recorder.add("rate", "http_req_failed", expected ? 0 : 1, tags);
      recorder.add("trend", "http_req_duration", end - start, tags);
    };
    try {
      const response = await plain(input, init);
      const headersAt = performance.now();
      unread.set(response, (broken) => record(response.status, performance.now(), broken));
      setImmediate(() => claim(response) && record(response.status, headersAt, false));
      return response;
    } catch (error) {
      record(0, performance.now(), true);
      throw error;
    }
  };

  for (const name of READERS) {
    const read: (() => Promise<unknown>) | undefined = Reflect.get(Response.prototype, name);
    if (!read) continue;
    Reflect.set(Response.prototype, name, async function (this: Response) {
      const settle = claim(this);
      let broken = false;
      try {
        return await read.call(this);
      } catch (error) {
        // A body that is not JSON has still arrived.
        broken = !(error instanceof SyntaxError);
        throw error;
      } finally {
        settle?.(broken);
      }
    });
  }
}

function describe(input: RequestInfo | URL, init: RequestInit | undefined): Tags {
  const { url, method } = input instanceof Request ? input : { url: String(input), method: "GET" };
  return { url, name: url, method: (init?.method ?? method).toUpperCase() };
}
