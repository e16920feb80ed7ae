import { useRef, useState } from "preact/hooks";
import { Button } from "./buttons.js";
import { toast } from "./toasts.js";

/** Text to read or paste, kept exactly. */
export function Code({ title, text, wrap }: { title: string; text: string; wrap?: boolean }) {
  return (
    <figure class="code">
      <figcaption>
        {title}
        <CopyButton text={text} what={title} />
      </figcaption>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <pre tabIndex={0} class={wrap ? "wrap" : undefined}>
        {text}
      </pre>
    </figure>
  );
}

export function CopyButton({ text, what }: { text: string; what: string }) {
  const [copied, setCopied] = useState(false);
  const place = useRef<HTMLSpanElement>(null);
  const copy = async () => {
    if (!(await toClipboard(text, place.current))) return toast("Select the text and copy it by hand.", "warn");
    setCopied(true);
    setTimeout(() => setCopied(false), 1500);
  };
  return (
    <span ref={place} aria-live="polite">
      <Button kind="plain" icon={copied ? "check" : "copy"} label={`Copy ${what}`} onClick={copy}>
        {copied ? "Copied" : "Copy"}
      </Button>
    </span>
  );
}

/** `navigator.clipboard` needs HTTPS, which a hub at home seldom has. Under a dialog, only its inside can be selected. */
async function toClipboard(text: string, parent: HTMLElement | null): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    const area = Object.assign(document.createElement("textarea"), { value: text, className: "unseen" });
    parent?.append(area);
    area.select();
    const copied = document.execCommand("copy");
    area.remove();
    parent?.querySelector("button")?.focus();
    return copied;
  }
}
