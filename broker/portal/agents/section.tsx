import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { AgentRoomDetail } from "../../../sdk/protocol/agents-rest.js";
import { request } from "../hub/request.js";
import { Button, Card, type Column, Confirm, Table } from "../ui/index.js";

const PAGE = 25;

export interface SectionProps {
  room: AgentRoomDetail;
  onChanged(): Promise<void>;
  onDeleted(): Promise<void>;
}

interface ListProps<Row> {
  title: string;
  about?: string;
  actions?: ComponentChildren;
  /** Shown in place of an empty table. */
  none: string;
  columns: Column<Row>[];
  rows: readonly Row[];
  rowKey(row: Row): string;
}

/** A table on a card, which grows on request. */
export function List<Row>({ title, about, actions, none, rows, ...table }: ListProps<Row>) {
  const [shown, setShown] = useState(PAGE);
  return (
    <Card title={title} about={about} actions={actions}>
      {rows.length > 0 ? <Table label={title} rows={rows.slice(0, shown)} {...table} /> : <p class="quiet">{none}</p>}
      {rows.length > shown && (
        <div class="row agents-more">
          <Button onClick={() => setShown(shown * 4)}>Show more</Button>
        </div>
      )}
    </Card>
  );
}

interface RemoveProps {
  label: string;
  /** The dialog's title and its button. */
  action: string;
  address: string;
  onDone(): Promise<void>;
  /** What will happen. */
  children: ComponentChildren;
}

/** A button that asks, and then sends a DELETE. */
export function Remove({ label, action, address, onDone, children }: RemoveProps) {
  const [asking, setAsking] = useState(false);
  const remove = () => request("DELETE", address).then(onDone);
  return (
    <>
      <Button onClick={() => setAsking(true)}>{label}</Button>
      {asking && (
        <Confirm title={`${action}?`} action={action} onClose={() => setAsking(false)} onSubmit={remove}>
          {children}
        </Confirm>
      )}
    </>
  );
}

const BRIEF = 140;

/** Any JSON, on a line or two; a long one opens. */
export function Value({ value }: { value: unknown }) {
  const [open, setOpen] = useState(false);
  const text = JSON.stringify(value);
  if (text.length <= BRIEF) return <code>{text}</code>;
  return (
    <details class="agents-value" onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <code>{text.slice(0, BRIEF)}…</code>
      </summary>
      {open && <pre class="payload">{JSON.stringify(value, null, 2)}</pre>}
    </details>
  );
}
