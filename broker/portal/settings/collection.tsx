import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { Resource } from "../hub/resource.js";
import { figure } from "../ui/format.js";
import type { IconName } from "../ui/icon.js";
import { Button, Card, type Column, Empty, Loaded, SearchBox, Table } from "../ui/index.js";

const SEARCH_FROM = 9;
const MOST_SHOWN = 200;

export interface FormProps<Item> {
  /** Undefined for a new one. */
  item: Item | undefined;
  onSaved(): Promise<unknown>;
  onClose(): void;
}

interface Props<Item> {
  noun: string;
  icon: IconName;
  /** What they are for. It also stands on the empty page. */
  about: string;
  resource: Resource<Item[]>;
  idOf(item: Item): string;
  /** The line under an item's name. */
  detailOf(item: Item): ComponentChildren;
  columns: Column<Item>[];
  form(props: FormProps<Item>): ComponentChildren;
  /** The id of one to open at once. */
  opened?: string;
}

/** A list of named things, each of which a dialog makes and edits. */
export function Collection<Item extends { name: string }>(props: Props<Item>) {
  const { noun, icon, about, resource, idOf, detailOf, form } = props;
  const [editing, setEditing] = useState<{ id?: string } | undefined>(props.opened ? { id: props.opened } : undefined);
  const [search, setSearch] = useState("");
  const title = `${noun.charAt(0).toUpperCase()}${noun.slice(1)}s`;
  const all = resource.data ?? [];
  const found = all.filter(({ name }) => name.toLowerCase().includes(search.toLowerCase()));
  const item = all.find((each) => idOf(each) === editing?.id);
  const add = <Button kind="primary" icon="plus" onClick={() => setEditing({})}>{`New ${noun}`}</Button>;
  const actions = (
    <>
      {(all.length >= SEARCH_FROM || search) && <SearchBox label="Find by name" value={search} onChange={setSearch} />}
      {add}
    </>
  );
  const name = (each: Item) => (
    <>
      <strong>{each.name}</strong>
      <p class="quiet small">{detailOf(each)}</p>
    </>
  );
  const edit = (each: Item) => (
    <Button kind="plain" icon="edit" label={`Edit ${each.name}`} onClick={() => setEditing({ id: idOf(each) })} />
  );
  const columns: Column<Item>[] = [
    { title: "Name", cell: name },
    ...props.columns,
    { title: "Actions", kind: "actions", cell: edit },
  ];
  return (
    <>
      <Loaded resource={resource}>
        {() =>
          all.length === 0 ? (
            <Empty icon={icon} title={`No ${noun}s yet`} action={add}>
              {about}
            </Empty>
          ) : (
            <Card {...{ title, about, actions }}>
              <Table label={title} columns={columns} rows={found.slice(0, MOST_SHOWN)} rowKey={idOf} />
            </Card>
          )
        }
      </Loaded>
      {found.length > MOST_SHOWN && <p class="quiet">{figure(found.length - MOST_SHOWN)} more. Search to find them.</p>}
      {editing &&
        (item || !editing.id) &&
        form({ item, onSaved: resource.reload, onClose: () => setEditing(undefined) })}
    </>
  );
}
