import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { AgentRoomSummary, PendingApproval } from "../../../sdk/protocol/agents-rest.js";
import { useNow } from "../hub/clock.js";
import { request } from "../hub/request.js";
import { useResource } from "../hub/resource.js";
import { duration } from "../ui/format.js";
import { Ago, attempt, Badge, Button, Field, FormDialog, toast, useAction, useFields } from "../ui/index.js";
import { LIVE_MS, roomAddress } from "./address.js";
import { EditDialog, Payload } from "./payload.js";

const SHOWN = 20;
const SETTLE_MS = 800;
const COUNT_MS = 3000;

interface Answer {
  approved: boolean;
  reason?: string;
  payload?: unknown;
}

export function usePendingCount(): number | undefined {
  const rooms = useResource<AgentRoomSummary[]>("/v1/agent-rooms", COUNT_MS).data;
  return rooms?.reduce((sum, room) => sum + room.approvals, 0);
}

/** What waits for a person, from every room and scope, oldest first. */
export function Approvals({ scope }: { scope: string }) {
  const { data = [], reload } = useResource<PendingApproval[]>("/v1/approvals", LIVE_MS);
  if (data.length === 0) return null;
  return (
    <section class="approvals" aria-label="Pending approvals">
      {data.slice(0, SHOWN).map((approval, place) => (
        <ApprovalCard
          key={roomAddress(approval, approval.id)}
          approval={approval}
          place={place}
          foreign={approval.scope !== scope}
          onAnswered={reload}
        />
      ))}
      {data.length > SHOWN && <p class="quiet">{data.length - SHOWN} more follow as these are answered.</p>}
    </section>
  );
}

interface CardProps {
  approval: PendingApproval;
  place: number;
  /** It is from another scope than the one that the portal shows. */
  foreign: boolean;
  onAnswered(): Promise<void>;
}

function ApprovalCard({ approval, place, foreign, onAnswered }: CardProps) {
  const { id, action, description, payload, requestedBy, requestedAt, expiresAt } = approval;
  const [dialog, setDialog] = useState<"edit" | "refuse">();
  const justMoved = useJustChanged(place);
  const left = expiresAt - useNow(1000);
  const answer = async (body: Answer) => {
    await request("POST", roomAddress(approval, "approvals", id), body);
    toast(`${body.approved ? "Approved" : "Refused"}: ${action}`, "good");
    await onAnswered();
  };
  const approve = useAction(() => attempt(() => answer({ approved: true })));
  const close = () => setDialog(undefined);
  return (
    <article class="card approval" aria-label={action}>
      <header class="card-head">
        <div>
          <h2>{action}</h2>
          <p class="quiet small">
            {requestedBy} in {approval.app}/{approval.room}
            {foreign && ` (${approval.scope})`}, <Ago time={requestedAt} />
          </p>
        </div>
        <Badge tone="warn" dot>
          {duration(left)} left
        </Badge>
      </header>
      {description && <p class="approval-text">{description}</p>}
      <Payload value={payload} />
      <footer>
        <Button onClick={() => setDialog("refuse")}>Refuse</Button>
        {payload !== null && <Button onClick={() => setDialog("edit")}>Edit</Button>}
        <Button kind="primary" icon="check" busy={approve.busy} disabled={justMoved} onClick={approve.run}>
          Approve
        </Button>
      </footer>
      {dialog === "edit" && (
        <EditDialog
          title={action}
          value={payload}
          onClose={close}
          onSubmit={(edited) => answer({ approved: true, payload: edited })}
        />
      )}
      {dialog === "refuse" && (
        <RefuseDialog title={action} onClose={close} onSubmit={(reason) => answer({ approved: false, reason })} />
      )}
    </article>
  );
}

/** When a request ends, the next slides into its place, and must not take a tap that was meant for the first. */
function useJustChanged(place: number): boolean {
  const [changed, setChanged] = useState(false);
  const first = useRef(true);
  useLayoutEffect(() => {
    setChanged(!first.current);
    first.current = false;
    const timer = setTimeout(() => setChanged(false), SETTLE_MS);
    return () => clearTimeout(timer);
  }, [place]);
  return changed;
}

interface RefuseProps {
  title: string;
  onClose(): void;
  onSubmit(reason: string | undefined): Promise<void>;
}

function RefuseDialog({ onSubmit, ...dialog }: RefuseProps) {
  const { values, text } = useFields({ reason: "" });
  return (
    <FormDialog {...dialog} action="Refuse" danger onSubmit={() => onSubmit(values.reason.trim() || undefined)}>
      <Field label="Reason" hint="Optional. The agent that asked is told.">
        <input maxLength={2000} {...text("reason")} />
      </Field>
    </FormDialog>
  );
}
