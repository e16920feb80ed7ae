import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { useAction } from "./action.js";
import { Button } from "./buttons.js";
import { Notice } from "./page.js";

interface DialogProps {
  title: string;
  wide?: boolean;
  onClose(): void;
  children: ComponentChildren;
}

/** Modal for as long as it is rendered. The browser traps the focus and handles Escape. */
export function Dialog({ title, wide, onClose, children }: DialogProps) {
  const element = useRef<HTMLDialogElement>(null);
  const heading = useId();
  useLayoutEffect(() => {
    const dialog = element.current;
    const opener = document.activeElement;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>("input, select, textarea")?.focus();
    return () => void setTimeout(() => opener instanceof HTMLElement && opener.focus());
  }, []);
  return (
    <dialog ref={element} class={wide ? "wide" : undefined} aria-labelledby={heading} onClose={onClose}>
      <header>
        <h2 id={heading}>{title}</h2>
        <Button kind="plain" icon="close" label="Close" onClick={onClose} />
      </header>
      {children}
    </dialog>
  );
}

interface FormDialogProps extends DialogProps {
  /** The submit button's text. */
  action: string;
  danger?: boolean;
  /** The dialog closes when this resolves, and shows the reason if it rejects. */
  onSubmit(): Promise<unknown>;
  /** Buttons at the other end of the footer. */
  aside?: ComponentChildren;
}

export function FormDialog({ action, danger, onSubmit, aside, children, ...dialog }: FormDialogProps) {
  const { run, busy, error } = useAction(() => onSubmit().then(dialog.onClose));
  return (
    <Dialog {...dialog}>
      <form class="stack" onSubmit={run}>
        {children}
        {error && <Notice tone="bad">{error}</Notice>}
        <footer>
          <div class="row grow">{aside}</div>
          <Button onClick={dialog.onClose}>Cancel</Button>
          <Button kind={danger ? "danger" : "primary"} submit busy={busy}>
            {action}
          </Button>
        </footer>
      </form>
    </Dialog>
  );
}

/** Asks before something that cannot be undone. Its children say what will be lost. */
export function Confirm({ children, ...dialog }: FormDialogProps) {
  return (
    <FormDialog {...dialog} danger>
      <p>{children}</p>
    </FormDialog>
  );
}
