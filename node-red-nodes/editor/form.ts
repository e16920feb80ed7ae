import { applies, isUnit, savedValue, UNITS } from "../spec/fields.js";
import type { Field, Saved, Spec } from "../spec/spec.js";
import { CONNECTION, type EditorNode, inputId } from "./editor.js";
import { askHub, type Known } from "./hub.js";
import { offer } from "./suggestions.js";

/** The node of each type whose form is open. A connection's form opens on top of another. */
const editing = new Map<string, string>();

/** A node's values, with what has been typed in place of what was saved while its form is open. */
export function formValues(spec: Spec, node: EditorNode): Saved {
  const values: Saved = { ...node };
  if (editing.get(spec.type) !== node.id) return values;
  for (const key of ["connection", ...Object.keys(spec.fields).flatMap((name) => [name, `${name}Type`])]) {
    const input = document.querySelector<HTMLInputElement>(`#${inputId(spec.type, key)}`);
    if (input) values[key] = input.type === "checkbox" ? input.checked : input.value;
  }
  return values;
}

export function closeForm(spec: Spec): void {
  editing.delete(spec.type);
}

export function prepareForm(spec: Spec, node: EditorNode): void {
  const read = () => formValues(spec, node);
  const element = (key: string) => document.querySelector<HTMLInputElement>(`#${inputId(spec.type, key)}`);
  let known: Promise<Known> = Promise.resolve({});

  for (const [key, field] of Object.entries(spec.fields)) {
    const input = element(key);
    if (!input || field.control === "password") continue;
    // A flow that was written by hand may leave out what has its default.
    const { value, type } = savedValue(node, key, field);
    if (field.control === "checkbox") input.checked = value === true;
    else input.value = String(value);
    const typeField = element(`${key}Type`);
    if (!typeField) continue;
    typeField.value = type;
    makeTyped(input, typeField, field, (text) =>
      known.then(({ names }) => offer(field, text, text !== value, names, read())),
    );
  }
  editing.set(spec.type, node.id);

  const showWhatApplies = () => {
    for (const [key, field] of Object.entries(spec.fields)) {
      const row = element(key)?.closest<HTMLElement>(".form-row");
      if (row) row.hidden = !applies(field, spec.fields, read());
    }
  };
  const deciders = new Set(Object.values(spec.fields).flatMap(({ when }) => when?.[0] ?? []));
  for (const key of deciders) $(`#${inputId(spec.type, key)}`).on("change", showWhatApplies);
  showWhatApplies();

  const tip = element("hub-state");
  if (!tip) return;
  const ask = () => {
    const connection =
      spec.type === CONNECTION
        ? { ...node, ...read(), credentials: typedToken(read()) }
        : RED.nodes.node(String(read().connection));
    const asked = connection ? askHub(connection) : Promise.resolve<Known>({});
    known = asked;
    void asked.then((answer) => asked === known && report(tip, answer, spec.type === CONNECTION));
  };
  if (spec.type === CONNECTION) {
    $(`#${inputId(spec.type, "check")}`).on("click", ask);
    $(`#${inputId(spec.type, "hub")}`).on("change", () => report(tip, {}, true));
  } else {
    $(`#${inputId(spec.type, "connection")}`).on("change", ask);
    ask();
  }
}

/** The editor fills a password's field with a stand-in for the stored one. */
function typedToken({ token }: Saved): { token?: string } {
  return typeof token === "string" && token !== "__PWRD__" ? { token } : {};
}

function report(tip: HTMLElement, { names, fault }: Known, isCheck: boolean): void {
  const count = (amount: number, what: string) => `${amount} ${what}${amount === 1 ? "" : "s"}`;
  const success =
    names &&
    isCheck &&
    `Signed in. It sees ${count(names.panels.length, "panel")} and ${count(names.rooms.length, "room")}.`;
  tip.textContent = fault ? `${isCheck ? "" : "No suggestions. "}${fault}.` : success || "";
  tip.className = `form-tips nolag-state ${fault ? "nolag-fault" : ""}`;
  tip.hidden = tip.textContent === "";
}

type Search = (text: string) => Promise<unknown[]>;

function makeTyped(input: HTMLInputElement, typeField: HTMLInputElement, field: Field, search: Search): void {
  const text = {
    value: "str",
    label: "string",
    icon: "red/images/typedInput/az.svg",
    autoComplete: (typed: string, done: (found: unknown[]) => void) => void search(typed).then(done),
  };
  const types = field.types?.map((type) => {
    if (isUnit(type)) return { value: type, label: UNITS[type].label };
    if (type === "json") return optionalJson();
    if (type === "num") return { value: "num", label: "number", icon: "red/images/typedInput/09.svg" };
    return type === "str" && field.suggest ? text : type;
  });
  $(input).typedInput({ types, default: typeField.value, typeField: `#${typeField.id}` });
  const box = $(input).next().find("input");
  // The list opens only on a key, and an empty field is where it helps most.
  if (field.suggest) box.on("click", () => typeField.value === "str" && box.trigger("keyup"));
}

/** Node-RED's own type marks an empty field as wrong. What may be empty is for our checks to say. */
function optionalJson(): object {
  return {
    value: "json",
    label: "JSON",
    icon: "red/images/typedInput/json.svg",
    expand(this: { value(text?: string): string }) {
      RED.editor.editJSON({ value: this.value(), complete: (text) => this.value(oneLine(text)) });
    },
  };
}

function oneLine(json: string): string {
  try {
    return JSON.stringify(JSON.parse(json));
  } catch {
    return json;
  }
}
