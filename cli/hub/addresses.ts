import { isIPv6 } from "node:net";
import { networkInterfaces } from "node:os";

const isEverywhere = (host: string | undefined): host is undefined | "0.0.0.0" | "::" =>
  host === undefined || host === "0.0.0.0" || host === "::";

/** How a program on this machine names, in a URL, a hub that listens on `host`. */
export function localAddress(host: string | undefined): string {
  if (isEverywhere(host)) return "127.0.0.1";
  return isIPv6(host) ? `[${host}]` : host;
}

/** The addresses by which other machines may reach it, less those of container bridges. */
export function networkAddresses(host: string | undefined): string[] {
  if (!isEverywhere(host)) return [];
  try {
    return Object.entries(networkInterfaces())
      .filter(([name]) => !/^(docker|br-|veth|virbr|podman|cni)/.test(name))
      .flatMap(([, addresses]) => addresses ?? [])
      .filter(({ family, internal }) => family === "IPv4" && !internal)
      .map(({ address }) => address);
  } catch {
    // A sandbox without netlink sockets cannot list them, and the hub works all the same.
    return [];
  }
}
