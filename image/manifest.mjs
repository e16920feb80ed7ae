// manifest.mjs IMAGE KERNEL [URL]: prints the list of systems that has Raspberry Pi Imager offer its settings form.
import { createHash } from "node:crypto";
import { createReadStream, statSync } from "node:fs";
import { basename } from "node:path";
import { pathToFileURL } from "node:url";

const [image = "", kernel, url] = process.argv.slice(2);
const packed = `${image}.xz`;

const BOARDS = [
  ...(kernel === "raspberrypi" ? [{ name: "Raspberry Pi 5", tag: "pi5-64bit" }] : []),
  { name: "Raspberry Pi 4 or 400", tag: "pi4-64bit" },
  { name: "Raspberry Pi 3 or Zero 2 W", tag: "pi3-64bit" },
];

/** @param {string} path */
async function sha256(path) {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest("hex");
}

const system = {
  name: basename(image, ".img"),
  description: "An IoT hub: MQTT broker, live dashboards, Node-RED and a sensor agent",
  icon: "",
  url: url || pathToFileURL(packed).href,
  release_date: statSync(packed).mtime.toISOString().slice(0, 10),
  extract_size: statSync(image).size,
  extract_sha256: await sha256(image),
  image_download_size: statSync(packed).size,
  image_download_sha256: await sha256(packed),
  init_format: "cloudinit",
  devices: BOARDS.map(({ tag }) => tag),
};
const devices = BOARDS.map(({ name, tag }) => ({ name, description: name, tags: [tag], matching_type: "inclusive" }));

console.log(JSON.stringify({ imager: { devices }, os_list: [system] }, null, 2));
