import type { Apps } from "../api/apps/apps.js";
import { appsFeature } from "../api/apps/feature.js";
import { apiFeature, type Figure } from "../api/feature.js";
import type { Feature, Hub } from "../feature.js";
import { DeadLetters } from "./dead-letters.js";
import { Dispatcher } from "./dispatcher.js";
import { Hydration } from "./hydration.js";
import { webhookMigrations } from "./schema.js";
import { Triggers } from "./triggers.js";

export interface Webhooks {
  hub: Hub;
  apps: Apps;
  dispatcher: Dispatcher;
  letters: DeadLetters;
  triggers: Triggers;
  hydration: Hydration;
}

/** Calls an app's endpoints when someone publishes or subscribes, and keeps the calls that failed. */
export const webhooksFeature: Feature<Webhooks> = {
  name: "webhooks",
  traffic: webhookMigrations,
  async start(hub) {
    const apps = await hub.use(appsFeature);
    const api = await hub.use(apiFeature);
    const dispatcher = new Dispatcher(hub, apps);
    const letters = new DeadLetters(hub, apps);
    const triggers = new Triggers(hub, apps, dispatcher, letters);
    const webhooks = {
      hub,
      apps,
      dispatcher,
      letters,
      triggers,
      hydration: new Hydration(hub, apps, dispatcher, letters),
    };
    api.routes(async (rest) => (await import("./routes.js")).addWebhookRoutes(rest, webhooks));
    api.figures(() => figuresOf(webhooks));
    hub.onStop(() => {
      triggers.stop();
      return dispatcher.stop();
    });
    return webhooks;
  },
};

function figuresOf({ dispatcher, triggers, letters }: Webhooks): Figure[] {
  const attempts = { label: "outcome", values: Object.entries(dispatcher.attempts) };
  const pending = letters.count({ status: "pending" });
  return [
    { name: "webhook_attempts_total", help: "Attempts to call a webhook", type: "counter", value: attempts },
    {
      name: "webhook_queued_calls",
      help: "Trigger calls waiting or under way",
      type: "gauge",
      value: triggers.waiting,
    },
    { name: "webhook_dead_letters", help: "Dead letters that are pending", type: "gauge", value: pending },
  ];
}
