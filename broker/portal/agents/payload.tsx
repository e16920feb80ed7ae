import { useState } from "preact/hooks";
import { messageOf } from "../hub/request.js";
import { Check, Field, FormDialog } from "../ui/index.js";

const MOST_FIELDS = 12;

type Plain = string | number | boolean;

const isPlain = (value: unknown): value is Plain => ["string", "number", "boolean"].includes(typeof value);

/** The fields of a small, flat object, which a person can read and edit without knowing JSON. */
function plainFields(value: unknown): [string, Plain][] | undefined {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return undefined;
  const entries = Object.entries(value);
  return entries.length > 0 && entries.length <= MOST_FIELDS && entries.every(([, each]) => isPlain(each))
    ? entries
    : undefined;
}

/** All of a payload: whoever approves it must be able to see every part. */
export function Payload({ value }: { value: unknown }) {
  if (value === null) return null;
  const fields = plainFields(value);
  if (!fields) return <pre class="payload">{typeof value === "string" ? value : JSON.stringify(value, null, 2)}</pre>;
  return (
    <dl class="payload">
      {fields.flatMap(([name, each]) => [<dt key={`t${name}`}>{name}</dt>, <dd key={`d${name}`}>{String(each)}</dd>])}
    </dl>
  );
}

interface EditProps {
  title: string;
  value: unknown;
  onClose(): void;
  onSubmit(edited: unknown): Promise<void>;
}

export function EditDialog({ value, onSubmit, ...dialog }: EditProps) {
  const flat = plainFields(value);
  const fields = flat ?? [["Payload", isPlain(value) ? value : JSON.stringify(value, null, 2)]];
  const [typed, setTyped] = useState(() => fields.map(([, each]) => (typeof each === "number" ? String(each) : each)));
  const submit = async () => {
    const read = fields.map(([name, before], index) => [
      name,
      typeof before === "number" ? numberIn(name, typed[index]) : typed[index],
    ]);
    const whole = read[0]?.[1];
    await onSubmit(flat ? Object.fromEntries(read) : isPlain(value) ? whole : jsonIn(String(whole)));
  };
  return (
    <FormDialog {...dialog} wide action="Approve with changes" onSubmit={submit}>
      {fields.map(([name, before], index) => (
        <Input
          key={name}
          name={name}
          before={before}
          value={typed[index] ?? ""}
          json={!flat && !isPlain(value)}
          onChange={(next) => setTyped((all) => all.map((each, at) => (at === index ? next : each)))}
        />
      ))}
    </FormDialog>
  );
}

interface InputProps {
  name: string;
  before: Plain;
  value: string | boolean;
  json: boolean;
  onChange(value: string | boolean): void;
}

function Input({ name, before, value, json, onChange }: InputProps) {
  if (typeof value === "boolean") {
    return (
      <Check checked={value} onChange={onChange}>
        {name}
      </Check>
    );
  }
  const shared = {
    value,
    onInput: (event: { currentTarget: { value: string } }) => onChange(event.currentTarget.value),
  };
  if (typeof before === "number") {
    return (
      <Field label={name}>
        <input type="number" step="any" required {...shared} />
      </Field>
    );
  }
  const long = json || /[\r\n]|.{60}/.test(String(before));
  return (
    <Field label={name} hint={json ? "As JSON" : undefined}>
      {long ? (
        <textarea rows={8} class={json ? "mono" : undefined} spellcheck={!json} {...shared} />
      ) : (
        <input {...shared} />
      )}
    </Field>
  );
}

function numberIn(name: string, text: string | boolean | undefined): number {
  if (text !== "" && Number.isFinite(Number(text))) return Number(text);
  throw new Error(`${name} must be a number.`);
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Error(`This is not valid JSON: ${messageOf(error)}. Nothing was sent.`);
  }
}
