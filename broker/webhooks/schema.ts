/** In the traffic file, so that a call commits with its message. Neither table holds a secret. */
export const webhookMigrations: readonly string[] = [
  `
  CREATE TABLE webhook_calls (
    seq INTEGER PRIMARY KEY, id TEXT NOT NULL, app TEXT NOT NULL, scope TEXT NOT NULL, topic TEXT NOT NULL,
    time INTEGER NOT NULL, revived INTEGER NOT NULL, bytes INTEGER NOT NULL, body BLOB NOT NULL
  );
  CREATE INDEX webhook_calls_of_app ON webhook_calls (app, seq, bytes);
  CREATE TABLE dead_letters (
    seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, app TEXT NOT NULL, type TEXT NOT NULL, scope TEXT NOT NULL,
    topic TEXT NOT NULL, time INTEGER NOT NULL, status TEXT NOT NULL, attempts INTEGER NOT NULL, failure TEXT NOT NULL,
    created_at INTEGER NOT NULL, updated_at INTEGER NOT NULL, bytes INTEGER NOT NULL, body BLOB NOT NULL
  );
  CREATE INDEX dead_letters_of_app ON dead_letters (app, type, seq, bytes, status, scope);
  `,
];
