import type { AgentRoomDetail, OnlineAgent } from "../../../sdk/protocol/agents-rest.js";
import { hubNow } from "../hub/clock.js";
import { figure } from "../ui/format.js";
import { Badge, Card } from "../ui/index.js";

const MOST_A_SIDE = 10;
/** How long after a task has passed its line still shows movement. */
const RECENT_MS = 3000;
const LOAD_TONES = { idle: "quiet", busy: "good", full: "warn" } as const;

export function LoadBadge({ load }: { load: NonNullable<OnlineAgent["load"]> }) {
  return (
    <Badge tone={LOAD_TONES[load.state]} dot>
      {load.state} {load.running}/{load.concurrency}
    </Badge>
  );
}

/** Who is online: those that hand out work on the left, workers on the right, and the room's queue between them. */
export function Topology({ room }: { room: AgentRoomDetail }) {
  const { agents, tasks, waiting } = room;
  if (agents.length === 0) {
    return (
      <Card title="Topology">
        <p class="quiet">Nobody is online in this room. Its tasks, mail and requests wait for whoever comes.</p>
      </Card>
    );
  }
  const since = hubNow() - RECENT_MS;
  const moving = tasks.filter((task) => task.status === "running" || (task.endedAt ?? task.createdAt) > since);
  const dispatchers = new Set(tasks.map((task) => task.createdBy));
  const byName = [...agents].sort((a, b) => a.name.localeCompare(b.name) || a.connectedAt - b.connectedAt);
  const workers = byName.filter((agent) => agent.load);
  // A worker that also dispatches is shown on both sides, unless another connection has its name and may be the one.
  const idle = new Set(byName.filter((agent) => !agent.load).map((agent) => agent.agentId));
  const senders = byName.filter((agent) => !agent.load || (dispatchers.has(agent.agentId) && !idle.has(agent.agentId)));
  const sending = (agent: OnlineAgent) => moving.some((task) => task.createdBy === agent.agentId);
  const working = (agent: OnlineAgent) =>
    Boolean(agent.load?.running) || moving.some((task) => task.worker === agent.agentId);
  const hidden = Math.max(0, senders.length - MOST_A_SIDE) + Math.max(0, workers.length - MOST_A_SIDE);
  const [left, right] = [senders.slice(0, MOST_A_SIDE), workers.slice(0, MOST_A_SIDE)];
  return (
    <Card title="Topology" about={hidden > 0 ? `${hidden} more are online than fit here.` : undefined}>
      <div class="topology">
        <Side label="Agents" agents={left} />
        <div class="topology-middle">
          <svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
            {left.map((agent, index) => (
              <Line
                key={`l${agent.connectionId}`}
                from={[0, rowOf(index, left)]}
                to={[50, 50]}
                moving={sending(agent)}
              />
            ))}
            {right.map((agent, index) => (
              <Line
                key={`r${agent.connectionId}`}
                from={[50, 50]}
                to={[100, rowOf(index, right)]}
                moving={working(agent)}
              />
            ))}
          </svg>
          <p class="topology-queue">
            <strong>{figure(waiting)}</strong> waiting
          </p>
        </div>
        <Side label="Workers" agents={right} withLoad />
      </div>
    </Card>
  );
}

const rowOf = (index: number, side: unknown[]): number => ((index + 0.5) / side.length) * 100;

function Line({
  from: [x1, y1],
  to: [x2, y2],
  moving,
}: {
  from: [number, number];
  to: [number, number];
  moving: boolean;
}) {
  const bend = (x1 + x2) / 2;
  const d = `M${x1} ${y1}C${bend} ${y1} ${bend} ${y2} ${x2} ${y2}`;
  return (
    <>
      <path d={d} />
      {moving && <path d={d} class="moving" />}
    </>
  );
}

function Side({ label, agents, withLoad }: { label: string; agents: OnlineAgent[]; withLoad?: boolean }) {
  if (agents.length === 0)
    return <p class="topology-none quiet small">No {withLoad ? "worker" : "dispatcher"} is online</p>;
  return (
    <ul aria-label={label}>
      {agents.map(({ connectionId, agentId, name, role, capabilities, metadata, load }) => {
        const facts = [role, metadata.model, metadata.provider].filter((fact) => typeof fact === "string");
        return (
          <li key={connectionId}>
            <div class="topology-agent" title={agentId}>
              <div class="row">
                <strong class="grow">{name}</strong>
                {withLoad && load && <LoadBadge load={load} />}
              </div>
              <p class="quiet small">{facts.join(" · ")}</p>
              {capabilities.length > 0 && (
                <p class="capabilities">
                  {capabilities.map((each) => (
                    <span key={each}>{each}</span>
                  ))}
                </p>
              )}
            </div>
          </li>
        );
      })}
    </ul>
  );
}
