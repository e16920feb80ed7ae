import { visitsFeature } from "./access/visits.js";
import { apiFeature } from "./api/feature.js";
import { dashFeature } from "./dash/feature.js";
import type { Feature } from "./feature.js";
import { mqttFeature } from "./mqtt/feature.js";
import { patternsFeature } from "./patterns/feature.js";

/** Every door and feature of the hub. */
export const features: readonly Feature[] = [
  visitsFeature,
  mqttFeature,
  apiFeature,
  patternsFeature,
  dashFeature,
  // One line for each.
];
