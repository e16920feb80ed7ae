// write-units FOLDER
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { UNITS } from "./units.js";

for (const [name, text] of Object.entries(UNITS)) writeFileSync(join(process.argv[2] ?? ".", name), text);
