import { input } from "./fields.js";
import { panelName } from "./parsers.js";

export const panel = input(panelName, {
  label: "Panel",
  icon: "th-large",
  placeholder: "such as greenhouse",
  suggest: "panels",
  help: "The page of the portal that shows it. A panel comes into being on use.",
});
