/** Dash's migrations of the traffic file. */
export const TRAFFIC_MIGRATIONS = [
  `CREATE TABLE dash_journal (seq INTEGER PRIMARY KEY, points BLOB NOT NULL);
   CREATE TABLE dash_series (
     key INTEGER PRIMARY KEY,
     scope TEXT NOT NULL,
     panel TEXT NOT NULL,
     stream TEXT NOT NULL,
     tags TEXT NOT NULL,
     unit TEXT,
     label TEXT,
     binary INTEGER NOT NULL DEFAULT 0,
     folded INTEGER NOT NULL,            -- its points in the journal up to this row are in chunks
     bytes INTEGER NOT NULL DEFAULT 0,
     last_time INTEGER NOT NULL DEFAULT 0,
     last_value REAL NOT NULL DEFAULT 0,
     interval INTEGER,
     deleted INTEGER NOT NULL DEFAULT 0  -- the row goes once its chunks have gone
   );
   CREATE TABLE dash_chunks (
     series INTEGER NOT NULL,
     tier INTEGER NOT NULL,
     first INTEGER NOT NULL,
     last INTEGER NOT NULL,
     data BLOB NOT NULL
   );
   CREATE UNIQUE INDEX dash_chunks_in_order ON dash_chunks (series, tier, first);
   CREATE TABLE dash_records (
     kind TEXT NOT NULL, scope TEXT NOT NULL, key TEXT NOT NULL, json TEXT NOT NULL,
     PRIMARY KEY (kind, scope, key)
   );`,
];

/** Dash's migrations of the identity file: what the user chose outlives a damaged traffic file. */
export const IDENTITY_MIGRATIONS = [
  `CREATE TABLE dash_records (
     kind TEXT NOT NULL, scope TEXT NOT NULL, key TEXT NOT NULL, json TEXT NOT NULL,
     PRIMARY KEY (kind, scope, key)
   );`,
];
