import type { ComponentType } from "preact";
import { PanelsPage } from "../panels/page.js";
import type { IconName } from "../ui/icon.js";

export interface PageEntry {
  /** The first part of its address. The component reads the rest with `useRoute`. */
  id: string;
  title: string;
  icon: IconName;
  component: ComponentType;
}

/** The portal's pages, as the navigation lists them. A phone's tab bar shows the first four. */
export const pages: PageEntry[] = [
  { id: "panels", title: "Panels", icon: "panels", component: PanelsPage },
  // One line for each.
];
