import { allow, type Maker } from "./maker.js";

export const agent: Maker = {
  id: "agent",
  title: "nolag agent",
  about: "Another Pi and its sensors",
  example: "barn-pi",
  nameHint: "It becomes the name of its panel.",
  permissions: ({ name }) => [
    ...allow("publish", `dash/${name}/metrics`, `dash/${name}/status`),
    // The room in which it offers its tools.
    ...allow("pubSub", `agents/${name}/#`),
  ],
  where: "Run this on the other machine, with nolag-edge installed there.",
  settingsTitle: "Command",
  settings: ({ name, host, port, token }) =>
    `NOLAG_TOKEN=${token} nolag agent --url mqtt://${host}:${port} --panel ${name}`,
};
