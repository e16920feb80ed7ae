// Node runs these module hooks on a thread of their own.
import type { InitializeHook, LoadHook, ResolveHook } from "node:module";

export interface HookData {
  sdkUrl: string;
  /** Modules whose text is at hand, by their address. They are ES modules whatever a package.json says. */
  sources: Record<string, string>;
}

const OUR_SDK = ["@nolag/js-sdk", "nolag-edge"];
const K6 = /^(k6($|\/)|https:\/\/jslib\.k6\.io\/)/;

const IN_PLACE_OF: Record<string, string> = {
  k6: "metrics.check and metrics.group in run(ctx, metrics), and for sleep, setTimeout of node:timers/promises",
  "k6/http": "await fetch(url), which is measured as http_req_duration",
  "k6/metrics": "metrics.increment, gauge, rate and trend in run(ctx, metrics)",
  "k6/data": "a constant at the top of the script, which all users share",
  "k6/execution": "ctx.vuId, ctx.iteration and ctx.scenario",
  "k6/ws": "the package ws, or @nolag/js-sdk",
  "k6/websockets": "the package ws, or @nolag/js-sdk",
  "k6/crypto": "node:crypto",
  "k6/encoding": "Buffer",
  "k6/timers": "the global setTimeout",
};

let data: HookData;

export const initialize: InitializeHook<HookData> = (given) => {
  data = given;
};

export const resolve: ResolveHook = async (specifier, context, next) => {
  if (specifier in data.sources) return { url: specifier, shortCircuit: true };
  if (specifier.startsWith("nolag-load:")) {
    const { name = "", parent } = Object.fromEntries(new URL(specifier).searchParams);
    return next(name, { ...context, parentURL: parent });
  }
  if (K6.test(specifier)) {
    const remedy = IN_PLACE_OF[specifier] ?? "Node's own modules, or a package from npm";
    throw new Error(`'${specifier}' is k6's own module, which nolag load does not run. Use ${remedy}.`);
  }
  try {
    return await next(specifier, context);
  } catch (error) {
    if (OUR_SDK.includes(specifier)) return { url: data.sdkUrl, shortCircuit: true };
    throw error;
  }
};

export const load: LoadHook = (url, context, next) => {
  const source = data.sources[url];
  return source === undefined ? next(url, context) : { format: "module", source, shortCircuit: true };
};
