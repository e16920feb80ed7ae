import type {
  FastifyBaseLogger,
  FastifyInstance,
  FastifyRequest,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";

declare module "fastify" {
  interface FastifyContextConfig {
    /** `admin`, the default, needs the key. `open` needs nothing. An `actor` route signs its caller in itself. */
    access?: "admin" | "open" | "actor";
  }
}

/** Fastify with zod schemas. Those of a request are checked; those of a response only type and document it. */
export type Routes = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

type AddRoutes = (app: Routes) => unknown;
export type Voucher = (request: FastifyRequest) => boolean;

export interface StaticFiles {
  url: string;
  path: string;
  headers?: Record<string, string>;
}

/** One metric at /metrics. */
export interface Figure {
  /** Without the prefix `nolag_`. A counter's ends in `_total`. */
  name: string;
  help: string;
  type: "counter" | "gauge";
  value: number | { label: string; values: Iterable<[labelValue: string, value: number]> };
}

/** Call these while the feature starts. The callbacks run at the first request, so they may `import()`. */
export interface Api {
  /** Adds routes under /v1. They need the admin key and are in the OpenAPI document, unless they say otherwise. */
  routes(add: AddRoutes): void;
  /** Adds routes outside /v1 and outside the document. They too need the key, unless they say otherwise. */
  pages(add: AddRoutes): void;
  /** Serves a folder to anyone, if `url` ends in a slash, and otherwise one file. */
  files(url: string, path: string, headers?: Record<string, string>): void;
  /** Lets a request through without the admin key, when `voucher` says yes. It runs before the body is read. */
  vouch(voucher: Voucher): void;
  /** Adds to /metrics. `read` runs at each scrape. */
  figures(read: () => Figure[]): void;
}

export interface Extensions {
  routes: AddRoutes[];
  pages: AddRoutes[];
  files: StaticFiles[];
  vouchers: Voucher[];
  figures: (() => Figure[])[];
}
