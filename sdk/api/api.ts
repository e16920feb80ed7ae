import type * as rest from "../protocol/rest.js";
import { TopicsApi } from "./topics.js";
import { type NoLagApiOptions, Transport } from "./transport.js";

/** A hub's REST API, under its admin key. `topics` also works with an actor's access token. */
export class NoLagApi {
  readonly apps: AppsApi;
  readonly rooms: RoomsApi;
  readonly actors: ActorsApi;
  readonly scopes: ScopesApi;
  readonly webhookDlq: WebhookDlqApi;
  readonly topics: TopicsApi;

  constructor(apiKey: string, options: NoLagApiOptions = {}) {
    const http = new Transport(apiKey, options);
    this.apps = new AppsApi(http, "apps");
    this.rooms = new RoomsApi(http);
    this.actors = new ActorsApi(http, "actors");
    this.scopes = new ScopesApi(http, "scopes");
    this.webhookDlq = new WebhookDlqApi(http);
    this.topics = new TopicsApi(http);
  }
}

class Collection<Item, Create, Update, Created = Item, Deleted = void> {
  constructor(
    protected readonly http: Transport,
    protected readonly name: string,
  ) {}

  get(id: string): Promise<Item> {
    return this.http.json("GET", [this.name, id]);
  }

  create(settings: Create): Promise<Created> {
    return this.http.json("POST", [this.name], { body: settings });
  }

  /** Changes the fields that are given. Null clears one. */
  update(id: string, changes: Update): Promise<Item> {
    return this.http.json("PATCH", [this.name, id], { body: changes });
  }

  delete(id: string): Promise<Deleted> {
    return this.http.json("DELETE", [this.name, id]);
  }
}

class AppsApi extends Collection<rest.App, rest.AppCreate, rest.AppUpdate, rest.App, { success: boolean }> {
  list(query?: rest.AppQuery): Promise<rest.Paged<rest.App>> {
    return this.http.json("GET", [this.name], { query });
  }

  /** What the app's webhook calls are signed with, unless a webhook has a `secret` of its own. */
  async webhookSecret(appId: string): Promise<string> {
    return (await this.http.json<{ secret: string }>("GET", [this.name, appId, "webhook-secret"])).secret;
  }
}

class ActorsApi extends Collection<rest.Actor, rest.ActorCreate, rest.ActorUpdate, rest.ActorWithToken> {
  list(): Promise<rest.Actor[]> {
    return this.http.json("GET", [this.name]);
  }

  /** Replaces the token, and closes the connections that used the old one. */
  rotate(actorTokenId: string, chosen: { accessToken?: string } = {}): Promise<rest.ActorWithToken> {
    return this.http.json("POST", [this.name, actorTokenId, "rotate"], { body: chosen });
  }
}

class ScopesApi extends Collection<rest.AccessScope, { name: string; slug?: string }, { name: string }> {
  list(): Promise<rest.AccessScope[]> {
    return this.http.json("GET", [this.name]);
  }
}

class RoomsApi {
  constructor(private readonly http: Transport) {}

  list(appId: string): Promise<rest.Room[]> {
    return this.http.json("GET", ["apps", appId, "rooms"]);
  }

  get(appId: string, roomId: string): Promise<rest.Room> {
    return this.http.json("GET", ["apps", appId, "rooms", roomId]);
  }

  create(appId: string, settings: rest.RoomCreate): Promise<rest.Room> {
    return this.http.json("POST", ["apps", appId, "rooms"], { body: settings });
  }

  /** Returns the room with this slug as it is, or makes it. */
  ensure(appId: string, settings: rest.RoomUpdate): Promise<rest.Room> {
    return this.http.json("POST", ["apps", appId, "rooms", "ensure"], { body: settings });
  }

  update(appId: string, roomId: string, changes: rest.RoomUpdate): Promise<rest.Room> {
    return this.http.json("PATCH", ["apps", appId, "rooms", roomId], { body: changes });
  }

  delete(appId: string, roomId: string): Promise<void> {
    return this.http.json("DELETE", ["apps", appId, "rooms", roomId]);
  }
}

class WebhookDlqApi {
  constructor(private readonly http: Transport) {}

  /** Newest first. */
  list(query?: rest.DeadLetterFilter & rest.PageQuery): Promise<rest.Paged<rest.DeadLetter>> {
    return this.http.json("GET", ["webhook-dlq"], { query });
  }

  get(id: string): Promise<rest.DeadLetter> {
    return this.http.json("GET", ["webhook-dlq", id]);
  }

  /** Resolves once the call is queued. The letter then becomes `resolved`, or `pending` again. */
  retry(id: string): Promise<rest.DeadLetter> {
    return this.http.json("POST", ["webhook-dlq", id, "retry"]);
  }

  retryAll(query?: Omit<rest.DeadLetterFilter, "status">): Promise<{ retried: number; skipped: number }> {
    return this.http.json("POST", ["webhook-dlq", "retry"], { query });
  }

  delete(id: string): Promise<void> {
    return this.http.json("DELETE", ["webhook-dlq", id]);
  }

  /** Deletes all dead letters, or those that match. */
  purge(query?: rest.DeadLetterFilter): Promise<{ deleted: number }> {
    return this.http.json("DELETE", ["webhook-dlq"], { query });
  }
}
