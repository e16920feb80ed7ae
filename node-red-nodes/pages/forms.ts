import { CONNECTION, inputId } from "../editor/editor.js";
import type { Field, Spec } from "../spec/spec.js";
import { escaped } from "./markup.js";

export const STYLE = `<style>
.nolag-form .form-row[hidden], .nolag-form .form-tips[hidden] { display: none; }
.nolag-form .form-row > label:first-child { width: 110px; white-space: nowrap; }
.nolag-form .form-row > label > i { width: 16px; text-align: center; }
.nolag-form .form-row.nolag-flag > label { width: auto; margin: 0 0 0 114px; white-space: normal; }
.nolag-form .form-row.nolag-flag input { width: auto; margin: 0 6px 0 0; vertical-align: -2px; }
.nolag-form .form-row textarea { font-family: var(--red-ui-monospace-font); font-size: 11px; vertical-align: top; resize: vertical; }
.nolag-form .nolag-state { max-width: none; margin: 0 0 12px 114px; overflow-wrap: anywhere; }
.nolag-form .nolag-fault { color: var(--red-ui-text-color-error); }
.nolag-option { display: flex; gap: 12px; justify-content: space-between; white-space: nowrap; }
.nolag-option > :last-child { overflow: hidden; text-overflow: ellipsis; opacity: 0.65; font-size: 0.85em; }
</style>`;

/** Typed inputs and the choice of a connection read their width from the element itself. */
const WIDTH = 'style="width: calc(100% - 115px)"';

export function formOf({ type, fields, connection }: Spec): string {
  const id = (key: string) => inputId(type, key);
  const state = `<div class="form-tips nolag-state" id="${id("hub-state")}" role="status" hidden></div>`;
  const rows = [row(id("name"), "tag", "Name", `<input type="text" id="${id("name")}" placeholder="Name" ${WIDTH}>`)];
  if (connection !== "none") {
    rows.push(
      row(id("connection"), "plug", "Connection", `<input type="text" id="${id("connection")}" ${WIDTH}>`),
      state,
    );
  }
  rows.push(...Object.entries(fields).map(([key, field]) => fieldRow(id(key), field)));
  if (type === CONNECTION) {
    const button = `<button type="button" class="red-ui-button" id="${id("check")}">Test the connection</button>`;
    rows.push(`<div class="form-row"><label></label> ${button}</div>`, state);
  }
  return `<script type="text/html" data-template-name="${type}">\n<div class="nolag-form">\n${rows.join("\n")}\n</div>\n</script>`;
}

function fieldRow(id: string, field: Field): string {
  if (field.control !== "checkbox") return row(id, field.icon, field.label, control(id, field));
  return `<div class="form-row nolag-flag"><label><input type="checkbox" id="${id}">${escaped(field.label)}</label></div>`;
}

function control(id: string, { control: kind, options = {}, placeholder = "" }: Field): string {
  const common = `id="${id}" placeholder="${escaped(placeholder)}" ${WIDTH}`;
  if (kind === "password") return `<input type="password" autocomplete="new-password" ${common}>`;
  if (kind === "textarea") return `<textarea rows="4" spellcheck="false" ${common}></textarea>`;
  if (kind === "typed") return `<input type="text" ${common}><input type="hidden" id="${id}Type">`;
  const choices = Object.entries(options).map(
    ([value, label]) => `<option value="${value}">${escaped(label)}</option>`,
  );
  return `<select id="${id}" ${WIDTH}>${choices.join("")}</select>`;
}

function row(id: string, icon: string, label: string, input: string): string {
  return `<div class="form-row"><label for="${id}"><i class="fa fa-${icon}"></i> ${escaped(label)}</label> ${input}</div>`;
}
