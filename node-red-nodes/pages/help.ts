import type { Property, Spec } from "../spec/spec.js";
import { escaped, inline } from "./markup.js";

/** A node's page in the editor's help, in the form that Node-RED's own nodes use. */
export function helpOf({ type, summary, input, outputs, fields, details }: Spec): string {
  const ports = outputs.map(({ label, properties }) => `<li>${escaped(label)}${propertyList(properties)}</li>`);
  const settings = Object.values(fields).map(({ label, help }) => `<li><b>${escaped(label)}</b>: ${inline(help)}</li>`);
  const [only] = outputs;
  return [
    `<script type="text/html" data-help-name="${type}">`,
    `<p>${inline(summary)}</p>`,
    input && `<h3>Inputs</h3>${propertyList(input)}`,
    only &&
      `<h3>Outputs</h3>${ports.length > 1 ? `<ol class="node-ports">${ports.join("")}</ol>` : propertyList(only.properties)}`,
    `<h3>Settings</h3><ul>${settings.join("")}</ul>`,
    `<h3>Details</h3>${details.map((paragraph) => `<p>${inline(paragraph)}</p>`).join("")}`,
    "</script>",
  ]
    .filter(Boolean)
    .join("\n");
}

function propertyList(properties: readonly Property[]): string {
  const entries = properties.map(([name, type, description]) => {
    const term = `${escaped(name.replace("?", ""))} <span class="property-type">${escaped(type)}</span>`;
    return `<dt${name.endsWith("?") ? ' class="optional"' : ""}>${term}</dt><dd>${inline(description)}</dd>`;
  });
  return `<dl class="message-properties">${entries.join("")}</dl>`;
}
