import { existsSync, readFileSync, writeFileSync } from "node:fs";

/** Reads 1, 2, 3, … across restarts, and pauses at the number in the file `limit`, if there is one. */
export default {
  name: "counting",
  find({ options: { folder } }) {
    const number = (name, absent) =>
      existsSync(`${folder}/${name}`) ? Number(readFileSync(`${folder}/${name}`)) : absent;
    const read = () => {
      const value = number("count", 0) + 1;
      if (value > number("limit", Number.POSITIVE_INFINITY)) return [];
      writeFileSync(`${folder}/count`, String(value));
      return [{ name: "", value }];
    };
    return [{ id: "count", read }];
  },
};
