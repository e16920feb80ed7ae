import type { TopicPermission } from "../../../sdk/protocol/rest.js";
import { Button, Check } from "../ui/index.js";

type Access = TopicPermission["access"];

export const ACCESS_NAMES: Record<Access, string> = {
  publish: "Publish",
  subscribe: "Subscribe",
  pubSub: "Publish and subscribe",
  deny: "Deny",
};

interface Props {
  /** Null allows everything. */
  rules: TopicPermission[] | null;
  onChange(rules: TopicPermission[] | null): void;
}

export function PermissionRules({ rules, onChange }: Props) {
  const blank: TopicPermission = { topic: "", access: "pubSub" };
  const change = (index: number, changes: Partial<TopicPermission>) =>
    onChange((rules ?? []).map((rule, other) => (other === index ? { ...rule, ...changes } : rule)));
  const accessOf = (value: string) => Object.keys(ACCESS_NAMES).find((access): access is Access => access === value);
  return (
    <fieldset class="rules" aria-label="Permissions">
      <Check checked={rules !== null} onChange={(limited) => onChange(limited ? [blank] : null)}>
        Limit it to certain topics
      </Check>
      {rules?.map(({ topic, access }, index) => (
        <div key={index} class="rule">
          <input
            class="mono"
            aria-label={`Topic ${index + 1}`}
            placeholder="dash/shed/#"
            required
            autoCapitalize="none"
            spellcheck={false}
            value={topic}
            onInput={(event) => change(index, { topic: event.currentTarget.value })}
          />
          <select
            aria-label={`Access ${index + 1}`}
            value={access}
            onChange={(event) => change(index, { access: accessOf(event.currentTarget.value) })}
          >
            {Object.entries(ACCESS_NAMES).map(([value, name]) => (
              <option key={value} value={value}>
                {name}
              </option>
            ))}
          </select>
          <Button
            kind="plain"
            icon="close"
            label={`Remove rule ${index + 1}`}
            onClick={() => onChange(rules.filter((_, other) => other !== index))}
          />
        </div>
      ))}
      {rules && (
        <div class="row">
          <Button icon="plus" onClick={() => onChange([...rules, blank])}>
            Add rule
          </Button>
          <span class="quiet small">+ is one level and # all below. Deny wins.</span>
        </div>
      )}
    </fieldset>
  );
}
