/** The tables of actors and scopes, in the identity file. */
export const accessMigrations: readonly string[] = [
  `
  CREATE TABLE project (id TEXT NOT NULL, secret BLOB NOT NULL);
  CREATE TABLE scopes (id TEXT PRIMARY KEY, slug TEXT NOT NULL UNIQUE, record TEXT NOT NULL);
  CREATE TABLE actors (id TEXT PRIMARY KEY, token_hash TEXT NOT NULL UNIQUE, record TEXT NOT NULL);
  `,
];

/** When each actor last connected changes too often for the identity file, so it is kept with the traffic. */
export const visitMigrations: readonly string[] = [
  "CREATE TABLE visits (actor TEXT PRIMARY KEY, connected_at INTEGER NOT NULL) WITHOUT ROWID;",
];
