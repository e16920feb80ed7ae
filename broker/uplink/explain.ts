import { codeOf, messageOf } from "../../platform/errors.js";

const REMEDIES: [sign: RegExp, remedy: string][] = [
  [/ECONNREFUSED|connection refused/i, "Check the port, and that the far side runs"],
  [/ENOTFOUND|EAI_AGAIN/, "Check the host's name, and this machine's DNS"],
  [/ETIMEDOUT|UNREACH|ECONNRESET|EPIPE|timeout|was closed/i, "Check the network, and the far side's log"],
  [/ENOENT|EACCES|EISDIR/, "Check the uplink's files"],
  [/CERT|SSL|TLS/i, "Check the scheme, the uplink's tls files and this machine's clock"],
  [/authorization|authentication/i, "Check the uplink's credentials"],
];

/** Why a connection failed, with a remedy where the error comes from Node or a library and has none. */
export function explain(error: unknown, url: URL): string {
  const text = (messageOf(error) || codeOf(error)).trim().replace(/\.$/, "").slice(0, 500);
  const remedy = text.includes(". ")
    ? undefined
    : REMEDIES.find(([sign]) => sign.test(`${codeOf(error)} ${text}`))?.[1];
  return `${url.host}: ${text}.${remedy ? ` ${remedy}.` : ""}`;
}
