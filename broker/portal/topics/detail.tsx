import { useState } from "preact/hooks";
import type { SeenMessage, TopicDetail } from "../../../sdk/protocol/portal.js";
import { useResource } from "../hub/resource.js";
import { scoped } from "../shell/route.js";
import { bytes, moment } from "../ui/format.js";
import { Button, Code, Confirm, Empty, Loaded } from "../ui/index.js";
import { indented } from "./indent.js";
import { type Draft, publish } from "./publish.js";

interface Props {
  topic: string | undefined;
  search: string;
  onPublish(draft: Draft): void;
  onClose(): void;
}

export function TopicCard({ topic, search, onPublish, onClose }: Props) {
  const detail = useResource<TopicDetail>(topic && scoped("/portal/topic", { topic, search }), 1000);
  const [clearing, setClearing] = useState(false);
  if (!topic) {
    return (
      <div class="card topic-card unchosen">
        <Empty icon="tree" title="Choose a topic">
          Its latest message and its retained value appear here.
        </Empty>
      </div>
    );
  }
  const clear = () => publish({ topic, payload: "", qos: 1, retain: true }).then(detail.reload);
  return (
    <section class="card topic-card" aria-label="Chosen topic">
      <header>
        <h2 class="mono grow">{topic}</h2>
        <Button kind="plain" icon="close" label="Close the topic" onClick={onClose} />
      </header>
      <Loaded resource={detail}>
        {({ latest, retained }) => (
          <>
            {latest && (
              <>
                <Payload
                  title={retained?.timestamp === latest.timestamp ? "Retained message" : "Latest message"}
                  message={latest}
                />
                <dl class="facts small">
                  <dt>Published</dt>
                  <dd>{moment(latest.timestamp)}</dd>
                  <dt>By</dt>
                  <dd>{latest.from}</dd>
                  <dt>Size and QoS</dt>
                  <dd>{`${bytes(latest.bytes)}, QoS ${latest.qos}`}</dd>
                </dl>
              </>
            )}
            {retained && retained.timestamp !== latest?.timestamp && (
              <Payload title="Retained message" message={retained} />
            )}
            <div class="row">
              <Button
                icon="send"
                onClick={() =>
                  onPublish({ topic, payload: latest?.binary || latest?.truncated ? "" : (latest?.text ?? "") })
                }
              >
                Edit and send
              </Button>
              {retained && (
                <Button icon="trash" onClick={() => setClearing(true)}>
                  Clear retained
                </Button>
              )}
            </div>
          </>
        )}
      </Loaded>
      {clearing && (
        <Confirm title="Clear the retained message?" action="Clear" onSubmit={clear} onClose={() => setClearing(false)}>
          New subscribers to <code>{topic}</code> will no longer get it, and present ones get an empty message.
        </Confirm>
      )}
    </section>
  );
}

function Payload({ title, message: { text, binary, truncated } }: { title: string; message: SeenMessage }) {
  const notes = [title, binary && "in hexadecimal", truncated && "only its start", text === "" && "empty"];
  return <Code wrap title={notes.filter(Boolean).join(", ")} text={binary ? text : indented(text)} />;
}
