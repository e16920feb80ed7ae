import { useState } from "preact/hooks";
import type { DeadLetter, Paged } from "../../../sdk/protocol/rest.js";
import { path, request } from "../hub/request.js";
import { useResource } from "../hub/resource.js";
import { href } from "../shell/route.js";
import { plural } from "../ui/format.js";
import {
  Ago,
  attempt,
  Badge,
  Button,
  Card,
  Code,
  type Column,
  Confirm,
  Empty,
  FormDialog,
  Loaded,
  Table,
  toast,
} from "../ui/index.js";

const ADDRESS = "/v1/webhook-dlq";
const STATES = {
  pending: { tone: "bad", text: "Failed" },
  retrying: { tone: "warn", text: "Retrying" },
  resolved: { tone: "good", text: "Delivered" },
} as const;

export function DeadLetters() {
  const [page, setPage] = useState(1);
  const letters = useResource<Paged<DeadLetter>>(`${ADDRESS}?limit=25&page=${page}`, 3000);
  const [open, setOpen] = useState<DeadLetter | "purge">();
  const onClose = () => setOpen(undefined);
  if (page > 1 && letters.data?.data.length === 0) setPage(page - 1);
  const retryAll = async () => {
    const { retried, skipped } = await request<{ retried: number; skipped: number }>("POST", `${ADDRESS}/retry`);
    const rest = skipped > 0 ? ` ${plural(skipped, "other")} cannot be: retry one to see why.` : "";
    toast(`${plural(retried, "call")} queued again.${rest}`, skipped > 0 ? "warn" : "good");
    await letters.reload();
  };
  const actions = (
    <>
      <Button icon="retry" onClick={() => attempt(retryAll)}>
        Retry all
      </Button>
      <Button icon="trash" onClick={() => setOpen("purge")}>
        Delete all
      </Button>
    </>
  );
  return (
    <>
      <Loaded resource={letters}>
        {({ data, total, totalPages }) =>
          total === 0 ? (
            <Empty
              icon="inbox"
              title="No dead letters"
              action={<Button href={href(["settings", "webhooks"])}>See the webhooks</Button>}
            >
              A webhook call that fails for good is kept here, so that you can send it again.
            </Empty>
          ) : (
            <>
              <Card title="Dead letters" about={`${plural(total, "webhook call")} that failed`} actions={actions}>
                <Table label="Dead letters" columns={columns(setOpen)} rows={data} rowKey={({ id }) => id} />
              </Card>
              {totalPages > 1 && (
                <div class="row">
                  <Button icon="left" label="Newer" disabled={page === 1} onClick={() => setPage(page - 1)} />
                  <span class="quiet">{`Page ${page} of ${totalPages}`}</span>
                  <Button icon="right" label="Older" disabled={page >= totalPages} onClick={() => setPage(page + 1)} />
                </div>
              )}
            </>
          )
        }
      </Loaded>
      {open === "purge" && (
        <Confirm
          title="Delete all dead letters?"
          action="Delete"
          onSubmit={() => request("DELETE", ADDRESS).then(letters.reload)}
          onClose={onClose}
        >
          Those that were not delivered are lost for good.
        </Confirm>
      )}
      {typeof open === "object" && <Letter letter={open} onChange={letters.reload} onClose={onClose} />}
    </>
  );
}

function columns(open: (letter: DeadLetter) => void): Column<DeadLetter>[] {
  const call = (letter: DeadLetter) => (
    <>
      <button type="button" class="link" onClick={() => open(letter)}>
        {letter.topic}
      </button>
      <p class="quiet small">{letter.errorMessage}</p>
    </>
  );
  return [
    { title: "Topic", cell: call },
    { title: "State", cell: ({ status }) => <Badge tone={STATES[status].tone}>{STATES[status].text}</Badge> },
    { title: "Last tried", cell: ({ updatedAt }) => <Ago time={updatedAt} /> },
    { title: "Attempts", kind: "number", cell: ({ retryCount }) => retryCount + 1 },
  ];
}

function Letter({ letter, onChange, onClose }: { letter: DeadLetter; onChange(): Promise<void>; onClose(): void }) {
  const address = ADDRESS + path`/${letter.id}`;
  const removal = {
    what: "this dead letter",
    warning: "It can then no longer be sent.",
    run: () => request("DELETE", address).then(onChange),
  };
  const retry = () => request("POST", `${address}/retry`).then(onChange);
  return (
    <FormDialog wide title="Dead letter" action="Send again" onSubmit={retry} {...{ onClose, removal }}>
      <dl class="facts">
        <dt>Webhook</dt>
        <dd class="mono">{letter.url}</dd>
        <dt>Kind and scope</dt>
        <dd>{`${letter.type}, ${letter.scope}`}</dd>
        <dt>Failure</dt>
        <dd>{letter.errorMessage}</dd>
      </dl>
      <Code wrap title="Body" text={JSON.stringify(letter.requestBody, undefined, 2)} />
    </FormDialog>
  );
}
