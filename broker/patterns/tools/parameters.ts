import { z } from "zod";
import { messageOf } from "../../../platform/errors.js";
import type { ToolParameters } from "../../../sdk/protocol/envelopes.js";
import { quote, Refusal } from "../refusal.js";

const TYPES = ["string", "number", "integer", "boolean", "object", "array", "any"];

type JsonSchema = Record<string, unknown>;

/** What checks a tool's parameters. Refuses a description that it cannot enforce, so that none is silently ignored. */
export function checkerOf(parameters: ToolParameters | undefined): z.ZodType {
  if (parameters === undefined) return z.looseObject({});
  const schema = isJsonSchema(parameters) ? parameters : expand(parameters);
  refuseUnbounded(schema);
  try {
    return z.fromJSONSchema(schema);
  } catch (error) {
    throw new Refusal("invalid_request", `parameters: the hub cannot check this JSON Schema: ${messageOf(error)}`);
  }
}

/** `{ type: "object" }` alone is a schema, so a parameter that is named "type" and is an object needs the long form. */
function isJsonSchema(parameters: ToolParameters): boolean {
  return (
    parameters.type === "object" && (isObject(parameters.properties) || !Object.values(rest(parameters)).some(isShort))
  );
}

const rest = ({ type: _type, ...others }: ToolParameters): ToolParameters => others;
const isShort = (value: unknown): boolean => typeof value === "string" && TYPES.includes(value.replace(/\?$/, ""));
const isObject = (value: unknown): value is JsonSchema =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function expand(parameters: ToolParameters): JsonSchema {
  const entries = Object.entries(parameters).map(([name, type]) => ({ name, ...expandOne(name, type) }));
  return {
    type: "object",
    properties: Object.fromEntries(entries.map(({ name, schema }) => [name, schema])),
    required: entries.filter(({ optional }) => !optional).map(({ name }) => name),
  };
}

function expandOne(name: string, type: unknown): { schema: JsonSchema; optional: boolean } {
  if (isObject(type)) {
    const { required, ...schema } = type;
    return typeof required === "boolean" ? { schema, optional: !required } : { schema: type, optional: false };
  }
  if (typeof type !== "string" || !isShort(type)) {
    const allowed = `one of ${TYPES.join(", ")}, with ? after it if it is optional, or a JSON Schema`;
    throw new Refusal("invalid_request", `parameters: the type of ${quote(name)} must be ${allowed}.`);
  }
  const bare = type.replace(/\?$/, "");
  return { schema: bare === "any" ? {} : { type: bare }, optional: bare !== type };
}

/** The hub checks calls on its one thread, where a regular expression or a reference could run for ever. */
function refuseUnbounded(node: unknown, inProperties = false): void {
  if (typeof node !== "object" || node === null) return;
  for (const [key, value] of Object.entries(node)) {
    if (!inProperties && ["pattern", "patternProperties", "$ref"].includes(key)) {
      throw new Refusal("invalid_request", `parameters: the hub does not run "${key}". Check that in the tool itself.`);
    }
    refuseUnbounded(value, !inProperties && key === "properties");
  }
}
