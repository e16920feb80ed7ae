// What a node is, apart from what it does. The form, its checks, the help and the manual all come from this.

export type Unit = "ms" | "s" | "min" | "h" | "d";
export type ValueType = "str" | "num" | "bool" | "json" | "msg" | "flow" | "global" | "env" | "jsonata" | Unit;

/** The lists that the editor can offer under a field. */
export type Suggestion =
  | "rooms"
  | "presenceRooms"
  | "topics"
  | "panels"
  | "streams"
  | "widgets"
  | "widgetTypes"
  | "tools"
  | "agents"
  | "capabilities"
  | "keys"
  | "events";

/** A node as flows.json holds it. */
export type Saved = Record<string, unknown>;

export interface Field<Value = unknown, PerMessage extends boolean = boolean> {
  control: "typed" | "select" | "checkbox" | "textarea" | "password";
  label: string;
  /** A Font Awesome 4 name. */
  icon: string;
  help: string;
  value: string | boolean;
  /** The first is the default. The chosen one is saved as `<name>Type`. */
  types?: readonly ValueType[];
  options?: Readonly<Record<string, string>>;
  placeholder?: string;
  suggest?: Suggestion;
  /** The node gets the text itself, such as a property's path, and not what it stands for. */
  verbatim?: boolean;
  /** Shown, checked and read only while another field has one of these values. */
  when?: readonly [field: string, values: readonly unknown[]];
  perMessage: PerMessage;
  /** Throws the rest of a sentence that starts with the label. */
  parse(value: unknown): Value;
}

export type Fields = Record<string, Field>;

export type Values<F extends Fields> = { [Name in keyof F]: ReturnType<F[Name]["parse"]> };

/** The values that need no message. Of the others, those that the form spells out. */
export type Settings<F extends Fields> = Values<{
  [Name in keyof F as F[Name]["perMessage"] extends false ? Name : never]: F[Name];
}> &
  Partial<Values<F>>;

/** A name that ends in `?` is optional. */
export type Property = readonly [name: string, type: string, description: string];

export type Family =
  "Connection" | "Messages" | "Dash" | "Handoff" | "Inbox" | "Blackboard" | "Observe" | "Approve" | "Tools";

export interface Spec<F extends Fields = Fields> {
  type: `nolag-${string}`;
  family: Family;
  paletteLabel: string;
  icon: string;
  /** Which connection a new node starts with. Replies have none: they answer by the way that the question came. */
  connection: "usual" | "approver" | "none";
  fields: F;
  /** What an unnamed node is called. `shown` gives a field as a person would read it, or "". */
  label(shown: (field: string) => string): string;
  summary: string;
  /** Absent if the node has no input. */
  input?: readonly Property[];
  outputs: readonly { label: string; properties: readonly Property[] }[];
  /** Paragraphs, in which `code` and **bold** are the only markup. */
  details: readonly string[];
}

export function describe<F extends Fields>(spec: Spec<F>): Spec<F> {
  return spec;
}
