import { type Field, isUnit, isValue } from "../fields.js";

/** Names bare values: by the configuration, or by the header that the device printed. */
export class Columns {
  private header: string[] | undefined;
  /** The last line of words. It may be a banner or an error, so it counts only once a row of its width follows. */
  private candidate: string[] | undefined;
  /** From a second header row, which some loggers print. */
  private units: (string | undefined)[] = [];

  constructor(private readonly configured: string[] | undefined) {}

  /** No fields for a line of words; nothing at all if the cells have no names. Throws if their number is wrong. */
  name(cells: string[]): Field[] | undefined {
    const units = unitsIn(cells);
    if (units && cells.length === (this.header ?? this.candidate)?.length && !this.isHeader(cells)) {
      this.units = units;
      return [];
    }
    if (!cells.some(isValue)) {
      const words = withoutEmptyEnd(cells, 0);
      if (words.length > 1 || !(this.header || this.candidate?.[1])) this.candidate = words;
      return [];
    }
    const fits = (names: string[] | undefined) => names && withoutEmptyEnd(cells, names.length).length === names.length;
    if (!fits(this.header) && fits(this.candidate)) this.header = this.candidate;
    const names = this.configured ?? this.header;
    // A lone word such as "Ready" must not wait for a damaged row to name.
    if (names || this.candidate?.length === 1) this.candidate = undefined;
    if (!names) return undefined;
    if (!fits(names)) throw new Error(`it has ${cells.length} values for ${names.length} columns`);
    return names.map((title, index) => {
      const [, name = title, unit] = /^(.+?)\s*[([]([^()[\]]{1,20})[)\]]$/.exec(title) ?? [];
      return [name, cells[index] ?? "", unit ?? this.units[index]];
    });
  }

  /** A header such as V,A,W looks like a row of units, and may be printed again. */
  private isHeader(cells: string[]): boolean {
    return cells.join() === (this.header ?? this.candidate)?.join();
  }
}

function withoutEmptyEnd(cells: string[], least: number): string[] {
  return cells.slice(0, Math.max(least, cells.findLastIndex((cell) => cell !== "") + 1));
}

function unitsIn(cells: string[]): (string | undefined)[] | undefined {
  const bare = cells.map((cell) => cell.replace(/^[([]|[)\]]$|^-$/g, ""));
  const mostlyUnits = bare.filter(isUnit).length > bare.filter((cell) => cell !== "").length / 2;
  return mostlyUnits && !bare.some(isValue) ? bare.map((cell) => cell || undefined) : undefined;
}
