import { useRoute } from "../shell/route.js";
import { AddDevice } from "./add.js";
import { DevicesList } from "./list.js";

export function DevicesPage() {
  return useRoute().parts[1] === "add" ? <AddDevice /> : <DevicesList />;
}
