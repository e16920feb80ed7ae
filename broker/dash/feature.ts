import type { AlertEvent } from "../../sdk/protocol/dash.js";
import { apiFeature } from "../api/feature.js";
import type { Core } from "../core/core.js";
import { Message } from "../core/message.js";
import type { Feature, Hub } from "../feature.js";
import { Alerts } from "./alerts/alerts.js";
import { OwnTopics } from "./claims.js";
import { Dash } from "./dash.js";
import { Devices } from "./devices.js";
import { Expiry } from "./history/expiry.js";
import { History } from "./history/history.js";
import { Intake } from "./intake.js";
import { Layouts } from "./layouts.js";
import { inSlices } from "./pace.js";
import { Panels } from "./panels.js";
import { FROM_HUB, jsonPayload, type Parts } from "./parts.js";
import { figuresOf } from "./rest/figures.js";
import { IDENTITY_MIGRATIONS, TRAFFIC_MIGRATIONS } from "./schema.js";
import { directStorage, stagedStorage } from "./storage.js";
import { UnreadableLog } from "./unreadable.js";

const TICK_MS = 250;

/** History, other makers' telemetry and alerts. */
export const dashFeature: Feature<Dash> = {
  name: "dash",
  traffic: TRAFFIC_MIGRATIONS,
  identity: IDENTITY_MIGRATIONS,
  async start(hub) {
    const api = await hub.use(apiFeature);
    const { core, access } = hub;
    const files = { traffic: stagedStorage(hub.traffic, core.gate), settings: directStorage(hub.identity) };
    const history = new History(files.traffic, hub.config.dash, { now: Date.now, steady: () => core.clock.now() });
    const parts: Parts = {
      core,
      history,
      panels: new Panels(files.traffic, hub.config.dash.maxPanels),
      layouts: new Layouts(files.settings),
      alerts: new Alerts(files, history, (scope, event, topic) => announce(core, scope, event, topic)),
      unreadable: new UnreadableLog(hub.log),
    };
    const intake = new Intake(parts);
    const expiry = new Expiry(history);
    const devices = new Devices(parts, intake, access, files.traffic);
    const dash = new Dash(parts, intake, expiry);
    for (const claim of new OwnTopics(parts, intake).claims) core.claim(claim);
    access.on("scopeRemoved", (scope) => {
      devices.forgetScope(scope);
      dash.forgetScope(scope);
    });
    api.routes(async (app) =>
      (await import("./rest/routes.js")).addRoutes(app, dash, (slug) => access.scopes.has(slug)),
    );
    api.figures(() => figuresOf(dash));
    hub.onReady(() => keepTidy(hub, parts, expiry));
    return dash;
  },
};

function announce(core: Core, scope: string, event: AlertEvent, topic: string): void {
  core.gate.hurry();
  core.announce(new Message({ scope, topic, payload: jsonPayload(event), qos: 1, from: FROM_HUB }));
}

function keepTidy({ core, log, warnings, onStop }: Hub, { history, alerts }: Parts, expiry: Expiry): void {
  const chores = [inSlices(() => history.tidy()), inSlices(() => expiry.tidy()), () => alerts.tick()];
  const timer = setInterval(() => {
    if (!core.gate.accepting) return;
    for (const chore of chores) {
      try {
        chore();
      } catch (err) {
        if (!warnings.has("history")) log.error({ err }, "History could not be tidied");
        const message = "Part of the history cannot be read. The hub's log has the cause; check the card.";
        warnings.set("history", warnings.get("history") ?? { message, since: Date.now() });
      }
    }
  }, TICK_MS).unref();
  onStop(() => clearInterval(timer));
}
