import { socketUrl } from "../../sdk/client/settings.js";

export interface Address {
  url: string;
  token: string;
  ca?: string;
}

interface Form {
  hub: "local" | "approver" | "other";
  url?: string;
  ca?: string;
}

/**
 * Where a connection goes, and as whom. The local hub's address comes from the process, never from a flow's
 * own environment, so that no imported flow can lead its tokens elsewhere.
 */
export function addressOf({ hub, url, ca }: Form, credential: string | undefined): Address {
  const { NOLAG_URL, NOLAG_TOKEN, NOLAG_APPROVER_TOKEN } = process.env;
  if (hub !== "other") {
    const token = hub === "local" ? NOLAG_TOKEN : NOLAG_APPROVER_TOKEN;
    if (NOLAG_URL && token) return { url: socketUrl(NOLAG_URL), token };
    throw new Error(
      'No local hub: this Node-RED was not started by nolag up. Edit the connection, and choose "Another hub"',
    );
  }
  const token = credential?.trim();
  if (!token) throw new Error("No token: edit the connection, and paste one from: nolag actor create NAME");
  const address = { url: socketUrl(url?.trim()), token, ca };
  // Node-RED replaces a credential of ${NOLAG_TOKEN} by the variable.
  if (NOLAG_URL && [NOLAG_TOKEN, NOLAG_APPROVER_TOKEN].includes(token) && address.url !== socketUrl(NOLAG_URL)) {
    throw new Error(
      `The local hub's token is not sent to ${address.url}. Choose "This hub", or use a token of that hub`,
    );
  }
  return address;
}
