import { useEffect, useState } from "preact/hooks";
import type { TopicChanges, TopicEntry } from "../../../sdk/protocol/portal.js";
import { RequestError, request } from "../hub/request.js";
import type { Resource } from "../hub/resource.js";
import { scoped } from "../shell/route.js";

const REFRESH_MS = 700;

export interface Topics {
  entries: TopicEntry[];
  overflow: boolean;
}

/** The hub's list of topics, kept current by asking for what has changed. */
export function useTopics(search: string): Resource<Topics> {
  const [state, setState] = useState<Pick<Resource<Topics>, "data" | "error">>({ data: undefined, error: undefined });
  const [attempts, setAttempts] = useState(0);
  useEffect(() => {
    const known = new Map<string, TopicEntry>();
    let cursor: string | undefined;
    let stopped = false;
    const poll = async () => {
      const changes = await request<TopicChanges>("GET", scoped("/portal/topics", { search, cursor }));
      if (stopped) return;
      if (changes.complete) known.clear();
      for (const entry of changes.entries) known.set(entry.topic, entry);
      cursor = changes.cursor;
      setState({ data: { entries: [...known.values()], overflow: changes.overflow }, error: undefined });
    };
    const turn = async () => {
      if (!document.hidden) {
        await poll().catch((error) => error instanceof RequestError && setState(({ data }) => ({ data, error })));
      }
      if (!stopped) timer = setTimeout(turn, REFRESH_MS);
    };
    // Each search makes the hub start a watch, so it waits for a pause in the typing.
    let timer = setTimeout(turn, search ? 400 : 0);
    return () => {
      stopped = true;
      clearTimeout(timer);
    };
  }, [search, attempts]);
  const reloadSoon = () => setAttempts(attempts + 1);
  return { ...state, reloadSoon, reload: async () => reloadSoon() };
}
