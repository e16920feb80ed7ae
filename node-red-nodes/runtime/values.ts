import { applies, literal, savedValue } from "../spec/fields.js";
import type { Field, Fields, Saved, Settings, Values } from "../spec/spec.js";
import { asError, called, type Msg, type Red, type RedNode } from "./red.js";

interface Lookup {
  key: string;
  read(msg: Msg): unknown;
  parse(value: unknown): unknown;
}

/** Merges a node's form, its defaults and each message into checked values. Throws at once if the form is wrong. */
export class FieldReader<F extends Fields> {
  readonly #fixed: Record<string, unknown> = {};
  readonly #lookups: Lookup[] = [];
  #waits = false;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(red: Red, node: RedNode, fields: F, saved: Saved) {
    for (const [key, field] of Object.entries(fields)) {
      if (!applies(field, fields, saved)) continue;
      const { value, type } = savedValue(saved, key, field);
      const explained = explaining(field, type, value);
      const parse = explained(field.parse);
      const known = field.verbatim ? { value } : explained(() => literal(value, type))(undefined);
      if (known) this.#fixed[key] = parse(known.value);
      else if (!field.perMessage) this.#fixed[key] = parse(red.util.evaluateNodeProperty(value, type, node));
      else
        this.#lookups.push({
          key,
          parse,
          read: explained(() => lookup(red, node, String(value), type, explained))(undefined),
        });
      this.#waits ||= !known && field.perMessage && type !== "msg" && type !== "env";
    }
  }

  get settings(): Settings<F> {
    return this.#fixed as Settings<F>;
  }

  /** A promise only if the context or an expression is involved; messages then still keep their order. */
  read(msg: Msg): Values<F> | Promise<Values<F>> {
    const values = { ...this.#fixed };
    if (!this.#waits) {
      for (const { key, read, parse } of this.#lookups) values[key] = parse(read(msg));
      return values as Values<F>;
    }
    const reading = this.#turn.then(async () => {
      for (const { key, read, parse } of this.#lookups) values[key] = parse(await read(msg));
      return values as Values<F>;
    });
    this.#turn = reading.catch(() => {});
    return reading;
  }
}

type Explained = ReturnType<typeof explaining>;

/** Makes a step's errors name the field, and where its value came from. */
function explaining(field: Field, type: string, value: unknown) {
  const source = {
    msg: `msg.${value}`,
    flow: `flow.${value}`,
    global: `global.${value}`,
    env: `$${value}`,
    jsonata: "its expression",
  }[type];
  const subject = source && !field.verbatim ? `${field.label} (${source})` : field.label;
  return <From, To>(step: (from: From) => To) =>
    (from: From): To => {
      try {
        return step(from);
      } catch (error) {
        throw Object.assign(new Error(`${subject} ${asError(error).message}`), { code: "invalid_input" });
      }
    };
}

function lookup({ util }: Red, node: RedNode, source: string, type: string, explained: Explained): Lookup["read"] {
  if (type === "env") return () => util.evaluateNodeProperty(source, type, node);
  if (type === "msg" && /^\w+$/.test(source)) return (msg) => msg[source];
  if (type === "msg") return (msg) => propertyOf(util, msg, source);
  const unreadable = (error: unknown): never => {
    throw new Error(`cannot be evaluated: ${asError(error).message}`);
  };
  const failed = explained(unreadable);
  if (type !== "jsonata")
    return (msg) => called((done) => util.evaluateNodeProperty(source, type, node, msg, done)).catch(failed);
  try {
    const expression = util.prepareJSONataExpression(source, node);
    return (msg) => called((done) => util.evaluateJSONataExpression(expression, msg, done)).catch(failed);
  } catch (error) {
    return unreadable(error);
  }
}

/** Node-RED throws a TypeError where a path leads through something that is missing. */
function propertyOf(util: Red["util"], msg: Msg, path: string): unknown {
  try {
    return util.getMessageProperty(msg, path);
  } catch (error) {
    if (error instanceof TypeError) return undefined;
    throw error;
  }
}
