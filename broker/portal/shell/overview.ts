import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Overview } from "../../../sdk/protocol/portal.js";
import type { Resource } from "../hub/resource.js";

export const OverviewContext = createContext<Resource<Overview> | undefined>(undefined);

/** What the shell shows of the hub. A page that changes scopes or alerts reloads it. */
export function useOverview(): Resource<Overview> | undefined {
  return useContext(OverviewContext);
}
