import type { UnreadablePayload } from "../../../sdk/protocol/dash-rest.js";
import type { Problem } from "../../../sdk/protocol/portal.js";
import { request } from "../hub/request.js";
import type { Resource } from "../hub/resource.js";
import { scoped } from "../shell/route.js";
import { figure } from "../ui/format.js";
import { Ago, attempt, Button, Card, Empty, Icon, Loaded } from "../ui/index.js";

interface EntryProps {
  reason: string;
  remedy?: string;
  facts: (string | undefined)[];
  count: number;
  time: number | string;
}

function Entry({ reason, remedy, facts, count, time }: EntryProps) {
  return (
    <li class="problem">
      <Icon name="warning" />
      <div class="grow">
        <strong>{reason}</strong>
        {remedy && <p>{remedy}.</p>}
        <p class="quiet mono">{[...new Set(facts)].filter(Boolean).join(" · ")}</p>
      </div>
      <div class="quiet small when">
        <Ago time={time} />
        {count > 1 && <span>{figure(count)} times</span>}
      </div>
    </li>
  );
}

export function ProblemList({ problems }: { problems: Problem[] }) {
  return (
    <ul class="list">
      {problems.map(({ code, actorName, clientId, address, topic, lastAt, ...rest }) => (
        <Entry
          key={`${code} ${actorName} ${clientId} ${address}`}
          {...rest}
          time={lastAt}
          facts={[actorName, clientId, address, topic]}
        />
      ))}
    </ul>
  );
}

export function Refusals({ problems }: { problems: Problem[] }) {
  if (problems.length === 0) {
    return (
      <Empty icon="check" title="Nothing was refused or dropped">
        If a device does not get through, look here for the reason and the remedy. One that is in neither list has not
        reached the hub: check its address and port.
      </Empty>
    );
  }
  return (
    <Card>
      <ProblemList problems={problems} />
    </Card>
  );
}

export function Unreadable({ resource }: { resource: Resource<UnreadablePayload[]> }) {
  const clear = () => attempt(() => request("DELETE", scoped("/v1/unreadable")).then(resource.reload));
  return (
    <Loaded resource={resource}>
      {(payloads) =>
        payloads.length === 0 ? (
          <Empty icon="check" title="Every reading could be read">
            If a device is connected but a chart is missing, look here for what was wrong with its message.
          </Empty>
        ) : (
          <Card title="Messages that were not charted" actions={<Button onClick={clear}>Clear</Button>}>
            <ul class="list">
              {payloads.map(({ topic, reason, sample, count, lastAt }) => (
                <Entry
                  key={topic}
                  reason={reason.charAt(0).toUpperCase() + reason.slice(1)}
                  facts={[topic, sample]}
                  count={count}
                  time={lastAt}
                />
              ))}
            </ul>
          </Card>
        )
      }
    </Loaded>
  );
}
