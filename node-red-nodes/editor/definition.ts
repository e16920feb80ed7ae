import { applies, isUnit, literal, savedValue } from "../spec/fields.js";
import type { Family, Field, Saved, Spec } from "../spec/spec.js";
import { CONNECTION, type EditorNode } from "./editor.js";
import { closeForm, formValues, prepareForm } from "./form.js";

const COLOURS: Record<Family, string> = {
  Connection: "#8fd3c7",
  Messages: "#8fd3c7",
  Dash: "#93c9ee",
  Handoff: "#b5bdf2",
  Inbox: "#d0b8ec",
  Blackboard: "#b9c6d0",
  Observe: "#b8dca0",
  Approve: "#f5cd82",
  Tools: "#f0b5a0",
};
const LONGEST_LABEL = 40;

/** A node's description, as Node-RED's editor takes it. */
export function definitionOf(spec: Spec): object {
  const common = {
    paletteLabel: spec.paletteLabel,
    defaults: defaultsOf(spec),
    label(this: EditorNode) {
      const label = spec.label((key) => shown(spec, this, key)) || spec.paletteLabel;
      return this.name || (label.length > LONGEST_LABEL ? `${label.slice(0, LONGEST_LABEL - 1)}…` : label);
    },
    oneditprepare(this: EditorNode) {
      prepareForm(spec, this);
    },
    oneditsave: () => closeForm(spec),
    oneditcancel: () => closeForm(spec),
    oneditdelete: () => closeForm(spec),
  };
  if (spec.type === CONNECTION) return { ...common, category: "config", credentials: { token: { type: "password" } } };
  return {
    ...common,
    category: "NoLag",
    color: COLOURS[spec.family],
    icon: `font-awesome/fa-${spec.icon}`,
    align: spec.outputs.length === 0 ? "right" : "left",
    inputs: spec.input ? 1 : 0,
    outputs: spec.outputs.length,
    inputLabels: spec.input?.[0]?.[0].replace("?", ""),
    outputLabels: spec.outputs.map(({ label }) => label),
    labelStyle(this: EditorNode) {
      return this.name ? "node_label_italic" : "";
    },
    onadd(this: EditorNode) {
      if (spec.connection !== "none") this.connection ||= likelyConnection(spec.connection === "approver");
    },
  };
}

function defaultsOf(spec: Spec): object {
  const defaults: Record<string, object> = { name: { value: "" } };
  if (spec.connection !== "none")
    defaults.connection = { value: "", type: CONNECTION, required: true, label: "Connection" };
  for (const [key, field] of Object.entries(spec.fields)) {
    if (field.control === "password") continue;
    const value = key === "hub" && !RED.settings.nolagConnectionHasLocalHub ? "other" : field.value;
    defaults[key] = {
      value,
      // The editor shows a text as the reason only if the check takes two parameters.
      validate(this: EditorNode, text: unknown, _options: unknown) {
        return faultOf(spec, key, field, { ...formValues(spec, this), [key]: text }) ?? true;
      },
    };
    if (field.types) defaults[`${key}Type`] = { value: field.types[0] };
  }
  return defaults;
}

function faultOf(spec: Spec, key: string, field: Field, saved: Saved): string | undefined {
  if (!applies(field, spec.fields, saved)) return undefined;
  const { value, type } = savedValue(saved, key, field);
  try {
    const known = field.verbatim ? undefined : literal(value, type);
    if (known) return void field.parse(known.value);
    const verdict = value === "" ? "is empty" : RED.utils.validateTypedProperty(value, type, {});
    return verdict === true ? undefined : `${field.label}: ${verdict}`;
  } catch (error) {
    return `${field.label} ${error instanceof Error ? error.message : error}`;
  }
}

function shown(spec: Spec, node: Saved, key: string): string {
  const field = spec.fields[key];
  if (!field || !applies(field, spec.fields, node)) return "";
  const { value, type } = savedValue(node, key, field);
  if (field.options) return field.options[String(value)] ?? "";
  if (value === "" || type === "jsonata") return "";
  if (isUnit(type)) return `${value} ${type}`;
  return type === "env" ? `$${value}` : ["msg", "flow", "global"].includes(type) ? `${type}.${value}` : String(value);
}

/** One of this tab's own before a global one, and of the right kind before any other. */
function likelyConnection(approver: boolean): string {
  const found: EditorNode[] = [];
  RED.nodes.eachConfig((node) => {
    if (node.type === CONNECTION && !node.d && (!node.z || node.z === RED.workspaces.active())) found.push(node);
  });
  const rank = (node: EditorNode) => Number((node.hub === "approver") === approver) * 2 + Number(!!node.z);
  return found.sort((a, b) => rank(b) - rank(a))[0]?.id ?? "";
}
