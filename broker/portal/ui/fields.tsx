import { type ComponentChildren, cloneElement, type VNode } from "preact";
import { useId, useState } from "preact/hooks";
import { Icon } from "./icon.js";

/** Labels one input, select or textarea. */
export function Field({ label, hint, children }: { label: string; hint?: ComponentChildren; children: VNode }) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {cloneElement(children, { id, "aria-describedby": hint ? `${id}-hint` : undefined })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

interface CheckProps {
  checked: boolean;
  onChange(checked: boolean): void;
  children: ComponentChildren;
}

export function Check({ checked, onChange, children }: CheckProps) {
  return (
    <label class="check">
      <input type="checkbox" checked={checked} onChange={(event) => onChange(event.currentTarget.checked)} />
      {children}
    </label>
  );
}

export function SearchBox({ label, value, onChange }: { label: string; value: string; onChange(text: string): void }) {
  return (
    <label class="search">
      <Icon name="search" size={16} />
      <input
        type="search"
        aria-label={label}
        placeholder={label}
        maxLength={200}
        value={value}
        onInput={(event) => onChange(event.currentTarget.value)}
      />
    </label>
  );
}

/** The value of an input of the type `number`. */
export function numberOrNull(typed: string): number | null {
  return typed === "" ? null : Number(typed);
}

type KeysOf<T, Value> = { [K in keyof T]: T[K] extends Value ? K : never }[keyof T];

/** A form's values. Spread `text(name)` on an input, select or textarea, and `flag(name)` on a Check. */
export function useFields<T extends Record<string, string | boolean>>(initial: T) {
  const [values, setValues] = useState(initial);
  const set = (changes: Partial<T>) => setValues((before) => ({ ...before, ...changes }));
  const put = (name: keyof T, value: string | boolean) => setValues((before) => ({ ...before, [name]: value }));
  return {
    values,
    set,
    text: (name: KeysOf<T, string>) => ({
      value: String(values[name]),
      onInput: (event: { currentTarget: { value: string } }) => put(name, event.currentTarget.value),
    }),
    flag: (name: KeysOf<T, boolean>) => ({
      checked: values[name] === true,
      onChange: (checked: boolean) => put(name, checked),
    }),
  };
}
