import { readdirSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { openDatabase } from "../../platform/sqlite.js";
import { scratchDir } from "../support/scratch.js";

const FIRST = "CREATE TABLE lamps (name TEXT); INSERT INTO lamps VALUES ('porch')";

test("a migration keeps a copy of the file until it has succeeded", () => {
  const dir = scratchDir();
  const path = join(dir, "a.db");
  openDatabase(path, { part: [FIRST] }).close();

  expect(() => openDatabase(path, { part: [FIRST, "DELETE FROM lamps; nonsense"] })).toThrow();
  for (const file of [path, `${path}.before-upgrade`]) {
    const db = new Database(file, { fileMustExist: true });
    expect(db.prepare("SELECT name FROM lamps").pluck().all()).toEqual(["porch"]);
    db.close();
  }

  openDatabase(path, { part: [FIRST, "ALTER TABLE lamps ADD watts"] }).close();
  expect(readdirSync(dir)).toEqual(["a.db"]);
});
