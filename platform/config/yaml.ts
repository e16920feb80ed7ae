import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import type { z } from "zod";
import { messageOf, UserError } from "../errors.js";
import { explain, type Fault, type Path } from "./explain.js";
import { readTextFile } from "./text-file.js";

const MOST_FAULTS = 10;

const SYNTAX_REMEDIES: Record<string, string> = {
  TAB_AS_INDENT: "this line is indented with a tab. Use spaces.",
  DUPLICATE_KEY: "this key is set twice. Keep one, or join the two sections.",
  MULTIPLE_DOCS: "a second document starts here. Remove the --- line.",
};

export function readYamlFile<Schema extends z.ZodType>(path: string, schema: Schema): z.output<Schema> {
  return parseYaml(readTextFile(path), schema, path);
}

/** Checks YAML against a schema. Each fault is one line of the error, with its place and what is allowed there. */
export function parseYaml<Schema extends z.ZodType>(text: string, schema: Schema, name: string): z.output<Schema> {
  const lineCounter = new LineCounter();
  const document = parseDocument(plainSpaces(text), {
    lineCounter,
    prettyErrors: false,
    merge: true,
    logLevel: "error",
  });
  const place = (offset: number) => `${name}, line ${lineCounter.linePos(offset).line}`;

  const fault = syntaxFault(document);
  if (fault) throw new UserError(`${place(fault.offset)}: ${fault.text}`);

  const input = toValue(document, name) ?? {};
  let result = schema.safeParse(input);
  if (!result.success && dropEmptySections(input, result.error.issues)) result = schema.safeParse(input);
  if (result.success) return result.data;

  const faults: Fault[] = result.error.issues.flatMap((issue) => explain(issue, schema, input));
  const lines = faults
    .map((each) => ({ offset: offsetOf(document, each.path), text: each.text }))
    .sort((a, b) => a.offset - b.offset)
    .map((each) => `${place(each.offset)}: ${each.text}`);
  const unique = [...new Set(lines)];
  const more = unique.length > MOST_FAULTS ? [`and ${unique.length - MOST_FAULTS} more.`] : [];
  throw new UserError([...unique.slice(0, MOST_FAULTS), ...more].join("\n"));
}

/** Text copied from a web page is often indented with no-break spaces, which look like the spaces that YAML needs. */
function plainSpaces(text: string): string {
  return text.replace(/^[ \u00a0]*(?:-[ \u00a0]+)?(?:\w+:[ \u00a0]+)?|(?<![ \u00a0])[ \u00a0]+$/gm, (start) =>
    start.replaceAll("\u00a0", " "),
  );
}

function syntaxFault(document: Document): { offset: number; text: string } | undefined {
  const [error] = [...document.errors, ...document.warnings];
  if (error) {
    const text = `${error.message}. Check the indentation, put a space after each colon, and quote text with symbols.`;
    return { offset: error.pos[0], text: SYNTAX_REMEDIES[error.code] ?? text };
  }
  let fault: { offset: number; text: string } | undefined;
  visit(document, (_, node) => {
    if (isScalar(node) && node.type === "PLAIN" && /^[“”„‘’]/.test(String(node.value))) {
      fault = { offset: node.range?.[0] ?? 0, text: 'this value has curly quotes. Use straight ones (").' };
    } else if (isAlias(node) && !node.resolve(document)) {
      fault = { offset: node.range?.[0] ?? 0, text: "a value that starts with * needs quotes." };
    }
    return fault ? visit.BREAK : undefined;
  });
  return fault;
}

function toValue(document: Document, name: string): unknown {
  try {
    return document.toJS();
  } catch (error) {
    throw new UserError(`${name}: ${messageOf(error)}. Use fewer aliases.`);
  }
}

/** A section or list whose every line is commented out reads as null, and means the same as leaving it out. */
function dropEmptySections(input: unknown, issues: readonly z.core.$ZodIssue[]): boolean {
  let dropped = false;
  for (const issue of issues) {
    if (issue.code !== "invalid_type" || !["object", "array", "record"].includes(issue.expected)) continue;
    const key = issue.path.at(-1);
    const parent = issue.path.slice(0, -1).reduce((value, step) => Object(value)[step], input);
    if (typeof key === "string" && Object(parent)[key] === null) dropped = delete Object(parent)[key];
  }
  return dropped;
}

/** Where a path's key is written, or else the nearest key above it. */
function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
    const marker = isSeq(node) ? node.items[Number(step)] : pair?.key;
    if (!isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
    node = pair ? pair.value : marker;
  }
  return offset;
}
