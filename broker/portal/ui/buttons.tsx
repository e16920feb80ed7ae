import type { ComponentChildren } from "preact";
import { Icon, type IconName } from "./icon.js";
import { Badge } from "./marks.js";

interface ButtonProps {
  kind?: "primary" | "plain" | "danger";
  icon?: IconName;
  /** The name of a button that shows only an icon. */
  label?: string;
  /** Makes it a link. */
  href?: string;
  download?: boolean;
  submit?: boolean;
  busy?: boolean;
  /** It keeps the focus, which a disabled element would drop. */
  disabled?: boolean;
  onClick?(): void;
  children?: ComponentChildren;
}

export function Button({ kind, icon, label, href, download, submit, busy, disabled, onClick, children }: ButtonProps) {
  const shared = { class: `button ${kind ?? ""} ${children ? "" : "square"}`, "aria-label": label, title: label };
  const content = (
    <>
      {busy ? <span class="spinner" /> : icon && <Icon name={icon} size={16} />}
      {children}
    </>
  );
  if (href !== undefined) {
    return (
      <a {...shared} href={href} download={download ? "" : undefined} onClick={onClick}>
        {content}
      </a>
    );
  }
  return (
    <button
      {...shared}
      type={submit ? "submit" : "button"}
      aria-disabled={disabled || busy}
      onClick={(event) => (disabled || busy ? event.preventDefault() : onClick?.())}
    >
      {content}
    </button>
  );
}

interface SegmentsProps<T> {
  label: string;
  options: readonly (readonly [value: T, text: string])[];
  value: T | undefined;
  onChange(value: NoInfer<T>): void;
}

/** One choice of a few, all in view. */
export function Segments<T extends string>({ label, options, value, onChange }: SegmentsProps<T>) {
  return (
    <fieldset class="segments" aria-label={label}>
      {options.map(([option, text]) => (
        <button key={option} type="button" aria-pressed={option === value} onClick={() => onChange(option)}>
          {text}
        </button>
      ))}
    </fieldset>
  );
}

interface Tab {
  title: string;
  href: string;
  current: boolean;
  /** How many things there want attention. */
  count?: number;
}

/** The sections of a page, each with an address of its own. */
export function Tabs({ label, tabs }: { label: string; tabs: Tab[] }) {
  return (
    <nav class="tabs" aria-label={label}>
      {tabs.map(({ title, href, current, count }) => (
        <a key={href} href={href} aria-current={current ? "page" : undefined}>
          {title} {!!count && <Badge tone="warn">{count}</Badge>}
        </a>
      ))}
    </nav>
  );
}
