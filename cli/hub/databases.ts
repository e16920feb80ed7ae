import { basename } from "node:path";
import Database from "better-sqlite3";
import { features } from "../../broker/features.js";
import { schemasOf } from "../../broker/hub/open.js";
import { isDamage, isFromNewerRelease } from "../../platform/sqlite.js";

/** Reads a whole database, and says what would keep this release from using it. It changes nothing. */
export function databaseFault(path: string): "damaged" | "newer" | undefined {
  const { identity, traffic } = schemasOf(features);
  const schema = { "identity.db": identity, "traffic.db": traffic }[basename(path)];
  const db = new Database(path, { readonly: true });
  try {
    if (db.pragma("quick_check(1)", { simple: true }) !== "ok") return "damaged";
    return schema && isFromNewerRelease(db, schema) ? "newer" : undefined;
  } catch (error) {
    if (isDamage(error)) return "damaged";
    throw error;
  } finally {
    db.close();
  }
}
