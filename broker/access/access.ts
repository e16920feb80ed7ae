import { createHmac, randomBytes, randomUUID } from "node:crypto";
import { EventEmitter } from "node:events";
import type { Config } from "../../platform/config/schema.js";
import type { Db } from "../../platform/sqlite.js";
import type { Incidents, Party } from "../core/incidents.js";
import { DEFAULT_SCOPE } from "../core/names.js";
import { overLimit, Refusal } from "../core/refusal.js";
import { Actors, tokenFrom } from "./actors.js";
import { AccessError } from "./errors.js";
import { type ActorType, Principal } from "./principal.js";
import { Scopes } from "./scopes.js";

interface AccessEvents {
  /** Its permissions or grants may differ now. */
  changed: [principal: Principal];
  /** Its connections must close. With `forGood`, its sessions end too. */
  revoked: [principal: Principal, forGood: boolean];
  /** Its token was replaced. `revoked` follows. */
  rotated: [principal: Principal];
  /** Features remove what they have stored for it. */
  scopeRemoved: [slug: string];
}

export interface Credentials {
  token?: string;
  /** The common name of a client certificate that the authority has vouched for. */
  certificateName?: string;
}

const LOCAL = "local-";
const MOST_ADDRESSES = 10_000;
const NO_TOKEN = new Refusal(
  "access_denied",
  "No token was given",
  "Use an access token as the password; make one with: nolag actor create",
);
const WRONG_TOKEN = new Refusal(
  "access_denied",
  "The token is not one of this hub's",
  "Check it for typing errors, or make a new one with: nolag actor create",
);

/** Who may come in, and as whom. */
export class Access extends EventEmitter<AccessEvents> {
  readonly projectId: string;
  readonly scopes: Scopes;
  readonly actors: Actors;
  /** Checks the password of a user name that a feature knows, and gives undefined for any other name. */
  checkPassword?: (username: string, password: Buffer) => Promise<Principal | undefined> | undefined;
  private readonly secret: Buffer;
  private readonly adminHash: string;
  /** The admin, anonymous clients and the hub's own processes, by id. */
  private readonly builtIn = new Map<string, Principal>();
  private readonly builtInTokens = new Map<string, Principal>();
  private readonly tokenSources: ((token: string) => Principal | undefined)[] = [];
  private readonly failures = new Map<string, number>();
  private failuresSince = 0;

  constructor(
    db: Db,
    private readonly config: Config,
    adminKey: string,
    private readonly incidents: Incidents,
  ) {
    super();
    ({ id: this.projectId, secret: this.secret } = project(db));
    this.adminHash = this.hash(adminKey);
    this.scopes = new Scopes(db);
    this.actors = new Actors(db, this.scopes, {
      hash: (token) => this.hash(token),
      isReserved: (token) => this.builtInTokens.has(this.hash(token)),
      rotated: (principal) => this.emit("rotated", principal),
      changed: (principal) => this.emit("changed", principal),
      revoked: (principal, forGood) => this.emit("revoked", principal, forGood),
    });
    const everything = ["#", "$SYS/#"].map((topic) => ({ topic, access: "pubSub" as const }));
    const admin = new Principal("admin", DEFAULT_SCOPE, false, {
      name: "admin",
      actorType: "user",
      permissions: everything,
    });
    this.builtIn.set(admin.id, admin);
    this.builtInTokens.set(this.adminHash, admin);
    // Its stored sessions outlive a start without the setting, in case that was a slip.
    const permissions = config.anonymous?.permissions ?? [];
    this.builtIn.set(
      "anonymous",
      new Principal("anonymous", DEFAULT_SCOPE, false, { name: "anonymous", actorType: "device", permissions }),
    );
    this.setMaxListeners(0);
  }

  principal(id: string): Principal | undefined {
    if (id.startsWith(LOCAL) && !this.builtIn.has(id)) {
      this.builtIn.set(
        id,
        new Principal(id, DEFAULT_SCOPE, false, { name: id.slice(LOCAL.length), actorType: "device" }),
      );
    }
    return this.builtIn.get(id) ?? this.actors.principal(id);
  }

  isAdminKey(key: string): boolean {
    return this.hash(key) === this.adminHash;
  }

  /** A good token always gets in, however many bad ones came from its address. A refusal has been recorded. */
  signIn({ token, certificateName }: Credentials, party: Party): Principal | Refusal {
    if (token) return this.admit(this.withToken(token), WRONG_TOKEN, party);
    return this.admit(this.withoutToken(certificateName), NO_TOKEN, party);
  }

  /** Signs in by user name, if that is one with a password of its own and the password is no token. */
  signInByName(username: string, password: Buffer, party: Party): Promise<Principal | Refusal> | undefined {
    const check = this.withToken(password.toString()) ? undefined : this.checkPassword?.(username, password);
    const wrong = (): Refusal =>
      new Refusal("access_denied", `The password of "${username}" is wrong`, "Correct it, or use an access token");
    return check?.then((principal) => this.admit(principal, wrong(), party));
  }

  private admit(principal: Principal | undefined, ifUnknown: Refusal, party: Party): Principal | Refusal {
    if (principal?.active) return principal;
    if (!principal) return this.refuseSignIn(ifUnknown, party);
    const reason = `The actor "${principal.name}" is switched off`;
    return this.refuseSignIn(new Refusal("access_denied", reason, "Set its isActive to true"), {
      ...party,
      actorId: principal.id,
    });
  }

  /** Counts and records a failed sign-in. Past the limit, it gives a refusal that says so. */
  refuseSignIn(refusal: Refusal, party: Party): Refusal {
    if (performance.now() - this.failuresSince > 60_000 || this.failures.size > MOST_ADDRESSES) {
      this.failuresSince = performance.now();
      this.failures.clear();
    }
    const { address = "", door } = party;
    const failures = (this.failures.get(address) ?? 0) + 1;
    const most = this.config.limits.failedSignIns;
    this.failures.set(address, failures);
    if (failures <= most) return this.incidents.record(refusal, party);
    const { reason } = overLimit(`${refusal.reason}, and this address`, "failedSignIns", most);
    return this.incidents.record(new Refusal("too_many_sign_ins", reason, refusal.remedy), { address, door });
  }

  /** The token of one of the hub's own processes, the same at every start. Its actor's id is `local-<name>`. */
  localToken(name: string, actorType: ActorType): string {
    const token = tokenFrom(Buffer.concat([this.key(`token ${name}`), this.key(`token ${name} 2`)]));
    const principal = this.principal(LOCAL + name);
    principal?.update({ name, actorType });
    if (principal) this.builtInTokens.set(this.hash(token), principal);
    return token;
  }

  /** Lets a feature vouch for tokens of its own. It emits `revoked` when one ends. */
  addTokenSource(source: (token: string) => Principal | undefined): void {
    this.tokenSources.push(source);
  }

  /** 32 secret bytes for one purpose, the same at every start. */
  key(purpose: string): Buffer {
    return createHmac("sha256", this.secret).update(`key:${purpose}`).digest();
  }

  /** Like `key`, but it changes with the admin key, so that nothing signed with it outlives that key. */
  adminBoundKey(purpose: string): Buffer {
    return this.key(`${purpose} ${this.adminHash}`);
  }

  removeScope(id: string): void {
    const scope = this.scopes.get(id);
    const members = this.actors.list().filter((actor) => actor.accessScopeId === id).length;
    if (members > 0)
      throw new AccessError(409, `The scope "${scope.slug}" has ${members} actors. Delete or move them first.`);
    this.scopes.remove(scope);
    this.emit("scopeRemoved", scope.slug);
  }

  private withToken(token: string): Principal | undefined {
    const hash = this.hash(token);
    let principal = this.builtInTokens.get(hash) ?? this.actors.withTokenHash(hash);
    for (const source of this.tokenSources) principal ??= source(token);
    return principal;
  }

  private withoutToken(certificateName: string | undefined): Principal | undefined {
    const named = certificateName === undefined ? undefined : this.actors.withExternalId(certificateName);
    return named ?? (this.config.anonymous ? this.builtIn.get("anonymous") : undefined);
  }

  /** Keyed, so that a token can be looked up by its hash in constant time and no table of hashes fits two hubs. */
  private hash(token: string): string {
    return createHmac("sha256", this.secret).update(`token:${token}`).digest("base64url");
  }
}

function project(db: Db): { id: string; secret: Buffer } {
  const stored = db.prepare<[], { id: string; secret: Buffer }>("SELECT id, secret FROM project").get();
  if (stored) return stored;
  const made = { id: randomUUID(), secret: randomBytes(32) };
  db.prepare("INSERT INTO project VALUES (?, ?)").run(made.id, made.secret);
  return made;
}
