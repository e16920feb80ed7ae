import { z } from "zod";

export type Shape = z.core.JSONSchema.JSONSchema;

/** A schema as the user writes it, in a form that can be walked. */
export function shapeOf(schema: z.ZodType): Shape {
  return z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
}

export function isShape(value: unknown): value is Shape {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The forms that a value may take: one, or each of a union's. */
export function formsOf(shape: Shape): Shape[] {
  return (shape.anyOf ?? shape.oneOf)?.flatMap(formsOf) ?? [shape];
}

/** What a key allows, in words: the same in error messages and in the reference. */
export function allowed(shape: Shape): string {
  const forms = formsOf(shape);
  const choices = forms.flatMap((form) => form.enum ?? (form.const === undefined ? [] : [form.const]));
  const others = forms.filter((form) => !form.enum && form.const === undefined).map(kindOf);
  const listed = choices.length > 1 ? [`one of ${choices.join(", ")}`] : choices.map(String);
  return [...new Set([...listed, ...others])].join(", or ");
}

function kindOf(shape: Shape): string {
  switch (shape.type) {
    case "integer":
      return `a whole number${rangeOf(shape)}`;
    case "number":
      return `a number${rangeOf(shape)}`;
    case "boolean":
      return "true or false";
    case "string":
      return shape.maxLength ? `text of up to ${shape.maxLength} characters` : "text";
    case "array":
      return shape.maxItems ? `a list of up to ${shape.maxItems}` : "a list";
    case "object":
      return "a section";
    default:
      return "any value";
  }
}

function rangeOf({ minimum, maximum, exclusiveMinimum }: Shape): string {
  const real = (bound: unknown) => typeof bound === "number" && Math.abs(bound) < Number.MAX_SAFE_INTEGER;
  if (real(exclusiveMinimum)) return ` above ${exclusiveMinimum}${real(maximum) ? `, up to ${maximum}` : ""}`;
  if (real(minimum)) return real(maximum) ? ` from ${minimum} to ${maximum}` : ` from ${minimum}`;
  return real(maximum) ? ` up to ${maximum}` : "";
}
