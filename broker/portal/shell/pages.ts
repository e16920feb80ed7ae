import type { ComponentType } from "preact";
import { usePendingCount } from "../agents/approvals.js";
import { AgentsPage } from "../agents/page.js";
import { AlertsPage } from "../alerts/page.js";
import { DevicesPage } from "../devices/page.js";
import { HealthPage } from "../health/page.js";
import { PanelsPage } from "../panels/page.js";
import { SettingsPage } from "../settings/page.js";
import { TopicsPage } from "../topics/page.js";
import type { IconName } from "../ui/icon.js";
import { useOverview } from "./overview.js";

export interface PageEntry {
  /** The first part of its address. The component reads the rest with `useRoute`. */
  id: string;
  title: string;
  icon: IconName;
  component: ComponentType;
  /** A hook that gives how many things there want attention. */
  useCount?(): number | undefined;
}

/** The portal's pages, as the navigation lists them. A phone's tab bar shows the first four. */
export const pages: PageEntry[] = [
  { id: "panels", title: "Panels", icon: "panels", component: PanelsPage },
  {
    id: "alerts",
    title: "Alerts",
    icon: "bell",
    component: AlertsPage,
    useCount: () => useOverview()?.data?.firingAlerts,
  },
  { id: "devices", title: "Devices", icon: "chip", component: DevicesPage },
  { id: "topics", title: "Topics", icon: "tree", component: TopicsPage },
  { id: "agents", title: "Agents", icon: "agents", component: AgentsPage, useCount: usePendingCount },
  { id: "health", title: "Health", icon: "pulse", component: HealthPage },
  { id: "settings", title: "Settings", icon: "sliders", component: SettingsPage },
];
