import { basename, dirname, join } from "node:path";
import { list, readText, resolved, slug } from "./files.js";

/** Folders whose numbers follow the order of probing, and those that only group others. */
const UNSTABLE =
  /^(hwmon\d*|iio:device\d+|nvme\d*|(host|target|ata|phy|card|thermal_zone)[\d:]+|\d+(:\d+){3}|[\dA-F]{4}(:[\dA-F]{4}){2}\.[\dA-F]{4}|i2c-\d+|.*\.\d+\.auto|ieee80211|thermal)$/;
const TOP = /^(devices|class|bus|sys|virtual|platform)$/;

/**
 * Where a chip is connected, such as `1-0076` (I²C bus and address) or `spi0-1`. Unlike the N of hwmonN and
 * iio:deviceN, that is the same after every boot. Empty for a device that is connected nowhere.
 */
export function placeOf(device: string): string {
  const parent = resolved(join(device, "device")) ?? dirname(device);
  return placeAt(parent) || slug(/^OF_FULLNAME=.*\/(.+)$/m.exec(readText(join(device, "uevent")) ?? "")?.[1] ?? "");
}

function placeAt(start: string): string {
  for (let path = start; path !== dirname(path) && !TOP.test(basename(path)); path = dirname(path)) {
    if (UNSTABLE.test(basename(path))) continue;
    const address = /^\d+-([\da-f]{4})$/.exec(basename(path))?.[1];
    const bus = address && numberlessBus(dirname(path));
    return bus ? `${bus}-${address}` : slug(basename(path));
  }
  return "";
}

/** The buses behind a multiplexer or a USB adapter get whichever number is free, so they are named by their route. */
function numberlessBus(adapter: string): string | undefined {
  const mux = resolved(join(adapter, "mux_device"));
  const channel = mux && list(mux).find((name) => name.startsWith("channel-") && resolved(join(mux, name)) === adapter);
  if (mux && channel) return `${placeAt(mux)}-ch${channel.slice("channel-".length)}`;
  return /\/usb\d+\//.test(adapter) ? `usb${placeAt(adapter)}` : undefined;
}

/** A chip's sensor id and label. A device-tree name such as dht11@4 is cut down to the model. */
export function chipName(name: string, place: string): { id: string; label: string } {
  const [model = "", unitAddress = ""] = name.replace(/^[\da-f]+\.(?=[a-z])/, "").split("@");
  const bare = slug(model).toLowerCase();
  const where = slug(place.replace(new RegExp(`^${bare}(-|$)|-${bare}$`), "") || unitAddress);
  const title = /\d/.test(bare) && !/[_-]/.test(bare) ? bare.toUpperCase() : bare;
  return where ? { id: `${bare}.${where}`, label: `${title} (${where})` } : { id: bare, label: title };
}
