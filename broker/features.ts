import { visitsFeature } from "./access/visits.js";
import { appsFeature } from "./api/apps/feature.js";
import { apiFeature } from "./api/feature.js";
import { bridgeFeature } from "./bridge/feature.js";
import { dashFeature } from "./dash/feature.js";
import type { Feature } from "./feature.js";
import { loginsFeature } from "./logins/feature.js";
import { mqttFeature } from "./mqtt/feature.js";
import { namesFeature } from "./names/feature.js";
import { patternsFeature } from "./patterns/feature.js";
import { portalFeature } from "./portal-api/feature.js";
import { uplinkFeature } from "./uplink/feature.js";
import { webhooksFeature } from "./webhooks/feature.js";

/** Every door and feature of the hub. */
export const features: readonly Feature[] = [
  visitsFeature,
  mqttFeature,
  bridgeFeature,
  apiFeature,
  appsFeature,
  webhooksFeature,
  patternsFeature,
  dashFeature,
  portalFeature,
  namesFeature,
  loginsFeature,
  uplinkFeature,
  // One line for each.
];
