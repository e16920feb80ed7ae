import { useState } from "preact/hooks";
import { Button, Card, Empty, Loaded, Notice, Page, SearchBox } from "../ui/index.js";
import { TopicCard } from "./detail.js";
import { type Draft, Publish } from "./publish.js";
import { TreeView } from "./tree-view.js";
import { useTopics } from "./watch.js";

export function TopicsPage() {
  const [search, setSearch] = useState("");
  const [crowded, setCrowded] = useState(false);
  const [chosen, setChosen] = useState<string>();
  const [draft, setDraft] = useState<Draft>();
  // While the whole tree fits, the page searches it itself, and so keeps what it has seen.
  const hubSearch = crowded ? search : "";
  const topics = useTopics(hubSearch);
  if (topics.data?.overflow && !crowded) setCrowded(true);
  const publish = (
    <Button kind="primary" icon="send" onClick={() => setDraft({ topic: chosen ?? "", payload: "" })}>
      Publish
    </Button>
  );
  return (
    <Page title="Topics" about="Retained values, and what is published while you watch" actions={publish}>
      <Loaded resource={topics}>
        {({ entries, overflow }) => {
          if (entries.length === 0 && !search) {
            return (
              <Empty icon="tree" title="Listening">
                Nothing is retained, and nothing has been published yet. Leave this open until a device speaks, or
                publish a message yourself.
              </Empty>
            );
          }
          const found = entries.filter(({ topic }) => topic.toLowerCase().includes(search.toLowerCase()));
          return (
            <div class="topics">
              <Card>
                <div class="row">
                  <SearchBox label="Find a topic" value={search} onChange={setSearch} />
                </div>
                {overflow && (
                  <Notice tone="warn">There are more topics than the tree holds. Search to find the rest.</Notice>
                )}
                <TreeView key={!!search} entries={found} {...{ chosen }} onChoose={setChosen} />
              </Card>
              <TopicCard topic={chosen} search={hubSearch} onPublish={setDraft} onClose={() => setChosen(undefined)} />
            </div>
          );
        }}
      </Loaded>
      {draft && <Publish draft={draft} onClose={() => setDraft(undefined)} />}
    </Page>
  );
}
