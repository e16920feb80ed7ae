/** The core's tables in the traffic file. docs/architecture.md describes them. */
export const coreMigrations: readonly string[] = [
  `
  CREATE TABLE clock (id INTEGER PRIMARY KEY, reached INTEGER NOT NULL, ahead INTEGER NOT NULL);
  INSERT INTO clock VALUES (1, unixepoch() * 1000, 0);
  CREATE TABLE epoch (id TEXT NOT NULL);
  INSERT INTO epoch VALUES (lower(hex(randomblob(8))));
  CREATE TABLE sessions (
    id INTEGER PRIMARY KEY, scope TEXT NOT NULL, actor TEXT NOT NULL, door TEXT NOT NULL, client_id TEXT NOT NULL,
    expiry_seconds REAL, left_at INTEGER, dropped INTEGER NOT NULL, extra TEXT
  );
  CREATE TABLE subscriptions (
    session INTEGER NOT NULL, key TEXT NOT NULL, options TEXT NOT NULL, PRIMARY KEY (session, key)
  ) WITHOUT ROWID;
  CREATE TABLE receipts (
    session INTEGER NOT NULL, reference TEXT NOT NULL, position INTEGER NOT NULL, PRIMARY KEY (session, reference)
  ) WITHOUT ROWID;
  CREATE TABLE cursors (
    session INTEGER PRIMARY KEY, next INTEGER NOT NULL, bytes_before INTEGER NOT NULL, unacknowledged TEXT NOT NULL
  );
  CREATE TABLE segments (id INTEGER PRIMARY KEY, messages BLOB NOT NULL);
  CREATE TABLE runs (
    session INTEGER NOT NULL, last INTEGER NOT NULL, count INTEGER NOT NULL, bytes_through INTEGER NOT NULL,
    segment INTEGER NOT NULL, terms TEXT NOT NULL, PRIMARY KEY (session, last)
  ) WITHOUT ROWID;
  CREATE INDEX runs_by_segment ON runs (segment);
  CREATE TRIGGER free_segment AFTER DELETE ON runs
    WHEN NOT EXISTS (SELECT 1 FROM runs WHERE segment = old.segment)
    BEGIN DELETE FROM segments WHERE id = old.segment; END;
  CREATE TRIGGER forget_session AFTER DELETE ON sessions BEGIN
    DELETE FROM subscriptions WHERE session = old.id;
    DELETE FROM receipts WHERE session = old.id;
    DELETE FROM cursors WHERE session = old.id;
    DELETE FROM runs WHERE session = old.id;
  END;
  CREATE TABLE retained (scope TEXT NOT NULL, topic TEXT NOT NULL, message BLOB NOT NULL, PRIMARY KEY (scope, topic));
  CREATE TABLE wills (
    session_key TEXT PRIMARY KEY, actor TEXT NOT NULL, delay_seconds REAL NOT NULL, lifetime_seconds REAL,
    message BLOB NOT NULL
  );
  `,
];
