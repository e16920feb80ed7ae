import { statSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../../platform/errors.js";
import { list, resolved } from "../kernel/files.js";

const BY_ID = "dev/serial/by-id";

/** The serial ports that are there, each with its lasting name if it has one. None is opened. */
export function listPorts(root: string): { path: string; byId?: string }[] {
  return list(join(root, "dev"))
    .filter((name) => /^(ttyUSB|ttyACM|ttyAMA|serial|rfcomm)\d+$|^cu\.usb/.test(name))
    .map((name) => {
      const link = lastingName(root, join(root, "dev", name));
      return { path: `/dev/${name}`, byId: link && `/${BY_ID}/${link}` };
    });
}

function lastingName(root: string, path: string): string | undefined {
  const target = resolved(path);
  return target && list(join(root, BY_ID)).find((name) => resolved(join(root, BY_ID, name)) === target);
}

/**
 * Follows one adapter. Once it has been seen, it is sought by its name in /dev/serial/by-id alone: it may
 * return as ttyUSB1, and whatever is ttyUSB0 by then may be somebody's Zigbee stick.
 */
export class PortLocator {
  private path: string;
  private pinned = false;

  constructor(
    private readonly root: string,
    private readonly configured: string,
  ) {
    this.path = configured.startsWith("/dev/") ? join(root, configured) : configured;
  }

  /** `identity` changes when the adapter has been unplugged, even if it is back under the same name. */
  locate(): { path: string; identity: string } | undefined {
    const target = resolved(this.path);
    const node = target ? statSync(target, { throwIfNoEntry: false }) : undefined;
    if (!target || !node) return undefined;
    // Any other name, such as one in by-path, was chosen on purpose.
    const link = this.pinned || !/\/tty(USB|ACM)\d+$/.test(this.path) ? undefined : lastingName(this.root, target);
    if (link) this.path = join(this.root, BY_ID, link);
    this.pinned ||= link !== undefined;
    return { path: this.path, identity: `${target} ${node.ino}` };
  }

  get absence(): string {
    return `${this.configured} is not there; plug it in, or see \`nolag agent read\` for the ports that are`;
  }

  explain(error: unknown): string {
    const text = messageOf(error).replace(/^Error:? /, "");
    if (/denied/i.test(text)) return `${this.configured} may not be opened; add this user to the group dialout`;
    if (/lock|busy/i.test(text)) return `another program has ${this.configured} open`;
    return `${this.configured} cannot be used: ${text}`;
  }
}
