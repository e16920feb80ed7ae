import type { App, Room } from "../../../sdk/protocol/rest.js";
import { Field, useFields } from "../ui/index.js";

/** The fields that an app and a room have in common. */
export function useNamespaceFields(item: App | Room | undefined) {
  return useFields({
    name: item?.name ?? "",
    slug: item?.slug ?? "",
    description: item?.description ?? "",
    topics: item?.topics.join(", ") ?? "",
    config: Object.keys(item?.config ?? {}).length > 0 ? JSON.stringify(item?.config, undefined, 2) : "",
  });
}

type Fields = ReturnType<typeof useNamespaceFields>;

export function namespaceBody({ name, slug, description, topics, config }: Fields["values"]) {
  const listed = topics.split(",").map((topic) => topic.trim());
  return {
    name,
    slug: slug.trim() || undefined,
    description: description || null,
    topics: listed.filter(Boolean),
    config: parsed(config),
  };
}

function parsed(config: string): unknown {
  try {
    return JSON.parse(config.trim() || "{}");
  } catch {
    throw new Error('The configuration is not JSON. Write it as {"key": "value"}, or leave it empty.');
  }
}

export function NamespaceFields({
  fields: { text },
  level,
  topicsHint,
}: {
  fields: Fields;
  level: string;
  topicsHint: string;
}) {
  return (
    <>
      <div class="fields">
        <Field label="Name">
          <input required {...text("name")} />
        </Field>
        <Field label="Slug" hint={`The ${level} level of its topics.`}>
          <input placeholder="From the name" autoCapitalize="none" {...text("slug")} />
        </Field>
      </div>
      <Field label="Allowed topics" hint={topicsHint}>
        <input autoCapitalize="none" {...text("topics")} />
      </Field>
      <details>
        <summary>More</summary>
        <div class="stack">
          <Field label="Description">
            <input {...text("description")} />
          </Field>
          <Field label="Configuration (JSON)">
            <textarea rows={3} spellcheck={false} {...text("config")} />
          </Field>
        </div>
      </details>
    </>
  );
}
