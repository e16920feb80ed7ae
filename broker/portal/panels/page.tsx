import { useRoute } from "../shell/route.js";
import { PanelList } from "./list.js";
import { Panel } from "./panel.js";

export function PanelsPage() {
  const [, panelId, streamId] = useRoute().parts;
  return panelId === undefined ? <PanelList /> : <Panel key={panelId} panelId={panelId} streamId={streamId} />;
}
