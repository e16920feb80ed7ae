import type { Routes } from "../../api/feature.js";
import type { Parts } from "../parts.js";
import { addDataRoutes } from "./data.js";
import { addPage } from "./page.js";
import { addSessionRoutes } from "./session.js";
import { addWallRoutes } from "./wall.js";

export function addPortalRoutes(app: Routes, parts: Parts): void {
  addPage(app);
  addSessionRoutes(app, parts);
  addWallRoutes(app, parts);
  addDataRoutes(app, parts);
}
