import type { ConfigInput } from "../../../platform/config/schema.js";
import { NoLagApi } from "../../../sdk/index.js";
import { startTestHub } from "../../support/hub.js";
import { restOf } from "../../support/rest.js";

export async function hubWithApi(config: ConfigInput = {}) {
  const hub = await startTestHub({ config });
  return { hub, rest: restOf(hub), api: new NoLagApi(hub.adminKey, { baseUrl: `${hub.url}/v1` }) };
}
