import { allow, type Maker } from "./maker.js";

const GROUP = "tasmotas";

export const tasmota: Maker = {
  id: "tasmota",
  title: "Tasmota",
  about: "Plugs, relays and sensors",
  example: "boiler-plug",
  nameHint: "It becomes the device's Topic, and the name of its panel.",
  nameFault: (name) => (name === GROUP ? `"${GROUP}" is the topic of all Tasmota devices. Choose another.` : undefined),
  asksForMac: true,
  permissions: ({ name, mac }) => [
    // On connecting, Tasmota sends an empty POWER command to itself.
    ...allow("publish", `tele/${name}/#`, `stat/${name}/#`, `cmnd/${name}/POWER`),
    ...allow("publish", `tasmota/discovery/${mac || "+"}/config`, `tasmota/discovery/${mac || "+"}/sensors`),
    // Its fallback topic is made of its client id, which is why the settings fix that.
    ...allow("subscribe", `cmnd/${name}/#`, `cmnd/${GROUP}/#`, `cmnd/${name}_fb/#`),
  ],
  where: "Open the device's own web page, go to its Console, and paste this line. The device restarts.",
  settingsTitle: "Console command",
  settings: ({ name, host, port, token }) =>
    [
      "Backlog SetOption3 1",
      `MqttHost ${host}`,
      `MqttPort ${port}`,
      `MqttUser ${name}`,
      `MqttPassword ${token}`,
      `MqttClient ${name}`,
      `Topic ${name}`,
      "FullTopic %prefix%/%topic%/",
      "TelePeriod 30",
    ].join("; "),
  note: "Tasmota's standard builds cannot look up a name that ends in .local, so give it the hub's IP address.",
};
