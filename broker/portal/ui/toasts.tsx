import { Store, useStore } from "../hub/store.js";
import { Dot, type Tone } from "./marks.js";

const MOST = 3;
const SHOWN_MS = { bad: 10_000, other: 4000 };
const toasts = new Store<{ id: number; text: string; tone: Tone }[]>([]);
let lastId = 0;

export function toast(text: string, tone: Tone): void {
  const id = ++lastId;
  toasts.set([...toasts.value, { id, text, tone }].slice(-MOST));
  const remove = () => toasts.set(toasts.value.filter((each) => each.id !== id));
  setTimeout(remove, tone === "bad" ? SHOWN_MS.bad : SHOWN_MS.other);
}

export function Toasts() {
  return (
    <div class="toasts" aria-live="polite">
      {useStore(toasts).map(({ id, text, tone }) => (
        <p key={id}>
          <Dot tone={tone} />
          {text}
        </p>
      ))}
    </div>
  );
}
