import type { Names } from "../../sdk/protocol/names.js";
import type { EditorNode } from "./editor.js";

export interface Known {
  names?: Names;
  fault?: string;
}

/** What the hub behind a connection has. A token is sent along only if it was typed and is not yet deployed. */
export async function askHub({ id, hub, url, urlType, ca, credentials }: EditorNode): Promise<Known> {
  const data = JSON.stringify({ id, hub, url, urlType, ca, token: credentials?.token });
  try {
    return (await $.ajax({ url: "nolag/names", method: "POST", contentType: "application/json", data })) as Known;
  } catch {
    return { fault: "Node-RED did not answer" };
  }
}
