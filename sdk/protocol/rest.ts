// The bodies of REST, under /v1. Times are ISO 8601. In an update, null clears a field.
import type { ActorType } from "./frames.js";

export interface Paged<Item> {
  data: Item[];
  total: number;
  page: number;
  limit: number;
  totalPages: number;
}

export interface PageQuery {
  /** From 1. */
  page?: number;
  /** 100 by default, and 1,000 at most. */
  limit?: number;
}

/** In an answer, secrets read `***`. Sent back like that, they keep their value. */
export interface WebhookConfig {
  url: string;
  headers?: Record<string, string>;
  /** Signs the calls, in place of the secret that the hub made for the app. */
  secret?: string;
}

export interface App {
  appId: string;
  projectId: string;
  name: string;
  /** The first level of its topics. */
  slug: string;
  description: string | null;
  config: Record<string, unknown>;
  /** The only topics that its rooms have. Empty allows all. */
  topics: string[];
  hydrationWebhook: WebhookConfig | null;
  triggerWebhook: WebhookConfig | null;
  createdAt: string;
  updatedAt: string;
}

export interface AppCreate {
  name: string;
  slug?: string;
  description?: string | null;
  config?: Record<string, unknown> | null;
  topics?: string[] | null;
  hydrationWebhook?: WebhookConfig | null;
  triggerWebhook?: WebhookConfig | null;
}

export type AppUpdate = Partial<AppCreate>;

export interface AppQuery extends PageQuery {
  /** Part of a name, a slug or a description, in any case. */
  search?: string;
  sortBy?: "name" | "slug" | "createdAt" | "updatedAt";
  sortOrder?: "asc" | "desc" | "ASC" | "DESC";
}

export interface Room {
  roomId: string;
  appId: string;
  name: string;
  /** The second level of its topics. */
  slug: string;
  description: string | null;
  roomType: "static" | "dynamic";
  /** While false, nobody can publish or subscribe there. */
  isEnabled: boolean;
  /** Allowed in this room beside those that the app lists. */
  topics: string[];
  config: Record<string, unknown>;
  createdAt: string;
  updatedAt: string;
}

export interface RoomCreate extends Pick<AppCreate, "name" | "slug" | "description" | "config" | "topics"> {
  roomType?: Room["roomType"];
  isEnabled?: boolean;
}

export type RoomUpdate = Partial<RoomCreate>;

export interface TopicPermission {
  topic: string;
  access: "publish" | "subscribe" | "pubSub" | "deny";
}

export interface Actor {
  actorTokenId: string;
  projectId: string;
  name: string;
  actorType: ActorType;
  description: string | null;
  externalId: string | null;
  metadata: Record<string, unknown>;
  isActive: boolean;
  /** Null is the scope `default`. */
  accessScopeId: string | null;
  allScopes: boolean;
  /** Null allows everything in its scope. */
  permissions: TopicPermission[] | null;
  /** Messages a second. */
  rateLimit: number | null;
  grants: ("approve" | "invoke")[];
  lastConnectedAt: string | null;
  createdAt: string;
  updatedAt: string;
}

/** The token is shown once. The hub keeps only its hash. */
export interface ActorWithToken extends Actor {
  accessToken: string;
}

type ActorFacts = "actorTokenId" | "projectId" | "lastConnectedAt" | "createdAt" | "updatedAt";

export interface ActorUpdate extends Partial<Omit<Actor, ActorFacts | "metadata" | "grants">> {
  metadata?: Actor["metadata"] | null;
  grants?: Actor["grants"] | null;
}

export interface ActorCreate extends ActorUpdate {
  name: string;
  /** 12 characters or more, for a device that keeps its old password. */
  accessToken?: string;
}

export interface AccessScope {
  accessScopeId: string;
  name: string;
  slug: string;
  createdAt: string;
  updatedAt: string;
}

/** A webhook call that failed for good. */
export interface DeadLetter {
  /** The call's `webhook-id`, which a retry sends again. */
  id: string;
  appId: string;
  scope: string;
  topic: string;
  type: "trigger" | "hydration";
  status: "pending" | "retrying" | "resolved";
  /** With its secrets masked, as are the headers. */
  url: string;
  requestHeaders: Record<string, string>;
  requestBody: unknown;
  /** Null if no answer came. */
  responseStatus: number | null;
  errorMessage: string;
  /** The attempts after the first. */
  retryCount: number;
  createdAt: string;
  updatedAt: string;
}

export interface DeadLetterFilter {
  status?: DeadLetter["status"];
  appId?: string;
  scope?: string;
}
