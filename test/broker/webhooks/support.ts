import { expect } from "vitest";
import { NoLagApi } from "../../../sdk/index.js";
import { startEndpoint } from "../../support/endpoint.js";
import { startTestHub } from "../../support/hub.js";

/** A hub whose app `chat` has one webhook, with retries a few milliseconds apart. */
export async function hubWithWebhook(kind: "trigger" | "hydration", reply?, webhooks = {}, options = {}) {
  const hub = await startTestHub({
    config: { webhooks: { retrySeconds: 0.005, timeoutSeconds: 600, ...webhooks } },
    ...options,
  });
  const endpoint = await startEndpoint(reply);
  const api = new NoLagApi(hub.adminKey, { baseUrl: hub.url });
  const app = await api.apps.create({ name: "Chat", [`${kind}Webhook`]: { url: `${endpoint.url}/hook` } });
  /** Waits until exactly this many dead letters match, and gives them. */
  const letters = async (count: number, query = {}) => {
    await expect.poll(async () => (await api.webhookDlq.list(query)).total).toBe(count);
    return (await api.webhookDlq.list(query)).data;
  };
  return { hub, endpoint, api, app, letters };
}
