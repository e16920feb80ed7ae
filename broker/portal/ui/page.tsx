import type { ComponentChildren } from "preact";
import { useEffect } from "preact/hooks";
import type { Resource } from "../hub/resource.js";
import { Button } from "./buttons.js";
import { Icon, type IconName } from "./icon.js";
import type { Tone } from "./marks.js";

interface PageProps {
  title: string;
  /** The line under the title. */
  about?: ComponentChildren;
  back?: { href: string; title: string };
  actions?: ComponentChildren;
  children: ComponentChildren;
}

export function Page({ title, about, back, actions, children }: PageProps) {
  useEffect(() => {
    document.title = `${title} · nolag-edge`;
  }, [title]);
  return (
    <div class="page">
      <header class="page-head">
        <div class="page-title">
          {back && (
            <a class="back" href={back.href}>
              <Icon name="left" size={14} />
              {back.title}
            </a>
          )}
          <h1>{title}</h1>
          {about && <div class="about">{about}</div>}
        </div>
        {actions && <div class="row">{actions}</div>}
      </header>
      {children}
    </div>
  );
}

interface CardProps {
  title?: string;
  about?: ComponentChildren;
  actions?: ComponentChildren;
  children: ComponentChildren;
}

/** A Table or a `ul.list` inside it reaches its edges. */
export function Card({ title, about, actions, children }: CardProps) {
  return (
    <section class="card" aria-label={title}>
      {title && (
        <header class="card-head">
          <div>
            <h2>{title}</h2>
            {about && <p class="quiet small">{about}</p>}
          </div>
          {actions && <div class="row">{actions}</div>}
        </header>
      )}
      {children}
    </section>
  );
}

interface EmptyProps {
  icon: IconName;
  title: string;
  action?: ComponentChildren;
  /** What to do next. */
  children: ComponentChildren;
}

export function Empty({ icon, title, action, children }: EmptyProps) {
  return (
    <div class="empty">
      <span class="empty-icon">
        <Icon name={icon} size={22} />
      </span>
      <h2>{title}</h2>
      <p>{children}</p>
      {action && <div class="row">{action}</div>}
    </div>
  );
}

export function Notice({ tone, children }: { tone: Tone; children: ComponentChildren }) {
  const icon = tone === "good" ? "check" : tone === "bad" || tone === "warn" ? "warning" : "info";
  return (
    <div class="notice" data-tone={tone} role={tone === "bad" ? "alert" : "note"}>
      <Icon name={icon} />
      <div>{children}</div>
    </div>
  );
}

/** Shows a resource's data, or that it is loading, or why it could not be read. */
export function Loaded<T>({ resource, children }: { resource: Resource<T>; children: (data: T) => ComponentChildren }) {
  const { data, error, reload } = resource;
  if (data !== undefined) {
    // A hub that does not answer at all has its own banner.
    const outdated = error?.status ? <Notice tone="warn">This may be out of date. {error.message}</Notice> : null;
    return (
      <>
        {outdated}
        {children(data)}
      </>
    );
  }
  if (!error) return <div class="loading" role="progressbar" aria-label="Loading" />;
  return (
    <Empty icon="warning" title="This could not be loaded" action={<Button onClick={reload}>Try again</Button>}>
      {error.message}
    </Empty>
  );
}
