/** What the portal and the routes under /portal say to each other. They ship together, so none of it is public. */

/** `GET /portal/overview`. Times are epoch milliseconds, here and below. */
export interface Overview {
  version: string;
  now: number;
  scopes: { slug: string; name: string }[];
  nodeRedPort: number | null;
  warnings: { message: string; since: number }[];
  firingAlerts: number;
}

/** `POST /portal/tickets` and `POST /portal/wall/tickets`: a token for one connection to /ws. */
export interface Ticket {
  token: string;
  now: number;
}

export interface WallLink {
  linkId: string;
  scope: string;
  panelId: string;
  name: string;
  token: string;
  createdAt: number;
}

export interface DeviceSession {
  clientId: string;
  connected: boolean;
  protocol: string | null;
  address: string | null;
  subscriptions: string[];
  queued: number;
  dropped: number;
}

export interface Device {
  actorId: string;
  name: string;
  /** `device`, `user` or `server`; `built-in` for the hub's own processes, the admin and anonymous clients. */
  kind: string;
  active: boolean;
  connections: number;
  lastSeenAt: number | null;
  queued: number;
  dropped: number;
  sessionCount: number;
  /** The first few, connected ones first. */
  sessions: DeviceSession[];
}

/** A refusal or a drop. Repeats by one client share an entry. */
export interface Problem {
  code: string;
  reason: string;
  remedy: string;
  count: number;
  lastAt: number;
  actorName?: string;
  clientId?: string;
  address?: string;
  topic?: string;
}

/** `GET /portal/devices?scope=&search=` */
export interface DeviceList {
  total: number;
  connected: number;
  /** How many the search found; `devices` may hold fewer. */
  matching: number;
  devices: Device[];
  problems: Problem[];
}

/** `GET /portal/address`: how a device reaches the hub. */
export interface HubAddress {
  /** This machine's IPv4 addresses on its networks. */
  addresses: string[];
  mqttPort: number;
}

export interface Payload {
  /** Its start: as text, or as hexadecimal if it is not UTF-8. */
  text: string;
  binary: boolean;
  truncated: boolean;
  bytes: number;
}

export interface SeenMessage extends Payload {
  topic: string;
  timestamp: number;
}

/** `GET /portal/devices/:actorId/arrival`. The hub listens for the device while this is being asked. */
export interface Arrival {
  connected: boolean;
  first: SeenMessage | null;
  problems: Problem[];
}

export interface TopicEntry {
  topic: string;
  /** A short start of the latest payload. */
  preview: string;
  timestamp: number;
  /** Messages since the hub began to watch. */
  count: number;
  retained: boolean;
}

/** `GET /portal/topics?scope=&search=&cursor=` */
export interface TopicChanges {
  /** Give it back, with the same search, to get only what has changed since. */
  cursor: string;
  /** Whether `entries` is everything, or only changes. */
  complete: boolean;
  entries: TopicEntry[];
  /** There are more topics than the tree holds. */
  overflow: boolean;
}

/** `GET /portal/topic?scope=&topic=` */
export interface TopicDetail {
  latest: (SeenMessage & { qos: number; from: string }) | null;
  retained: SeenMessage | null;
}

/** `GET /portal/health` */
export interface Health {
  version: string;
  uptimeSeconds: number;
  memoryBytes: number;
  connections: number;
  queued: number;
  retained: { count: number; bytes: number };
  /** Since the start. */
  totals: { received: number; sent: number; dropped: number };
  disk: { totalBytes: number; freeBytes: number; dataBytes: number };
  /** Bytes sent to storage, by the hub and by the whole machine; null where the kernel does not tell. */
  writes: { hub: WriteRate | null; device: WriteRate | null };
  /** Rates a second over the last hour, in columns. */
  samples: { timestamps: number[]; received: number[]; sent: number[]; written: number[]; step: number };
}

export interface WriteRate {
  bytes: number;
  /** The time in which they were written. */
  seconds: number;
}
