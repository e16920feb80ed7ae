import { allow, type Maker } from "./maker.js";

export const mosquitto: Maker = {
  id: "mosquitto",
  title: "mosquitto_pub",
  about: "A script, or a quick try",
  example: "cellar",
  nameHint: "It becomes the name of its panel.",
  permissions: ({ name }) => allow("publish", `dash/${name}/metrics/#`),
  where: "Run this in a terminal. The topic's last level names the chart, and the message is the reading.",
  settingsTitle: "Command",
  // Only MQTT 5 can tell a publisher that its message was refused.
  settings: ({ name, host, port, token }) =>
    `mosquitto_pub -h ${host} -p ${port} -u ${name} -P ${token} -V mqttv5 -q 1 -t dash/${name}/metrics/temperature -m 21.5`,
  note: "On Debian and Raspberry Pi OS it is in the package mosquitto-clients.",
};
