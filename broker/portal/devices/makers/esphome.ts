import { allow, type Maker } from "./maker.js";

/** Its name is the first level of its topics, so one of these would give it other devices' topics. */
const TAKEN =
  /^(dash|agents|tele|stat|cmnd|tasmota|zigbee2mqtt|homeassistant|esphome|shellies|rtl_433|senml|influx|plot)$/;

export const esphome: Maker = {
  id: "esphome",
  title: "ESPHome",
  about: "Firmware built from YAML",
  example: "shed-sensor",
  nameHint: "Exactly the name under esphome: in its YAML, with the MAC suffix if it adds one.",
  nameFault(name) {
    if (TAKEN.test(name)) return `Other devices' topics start with "${name}". Give this one another name.`;
    return name === name.toLowerCase() ? undefined : "An ESPHome name has no capitals. Copy it from the device's YAML.";
  },
  permissions: ({ name }) => [
    ...allow("pubSub", `${name}/#`),
    // Its sensors' units come by Home Assistant discovery. The rest is how ESPHome's tools find its address.
    ...allow("publish", `homeassistant/+/${name}/+/config`, `esphome/discover/${name}`),
    ...allow("subscribe", "esphome/discover", `esphome/ping/${name}`),
  ],
  where: "Add this to the device's YAML, and install it.",
  settingsTitle: "ESPHome YAML",
  settings: ({ name, host, port, token }) => `mqtt:
  broker: "${host}"
  port: ${port}
  username: "${name}"
  password: "${token}"
  topic_prefix: "${name}"
  discovery: true`,
  note: "Without Home Assistant, remove the api: block or give it reboot_timeout: 0s. Otherwise the device restarts every 15 minutes.",
};
