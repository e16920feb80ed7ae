import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { Button } from "../ui/index.js";

interface Props<T> {
  items: T[];
  onChange(items: T[]): void;
  keyOf(item: T): string;
  nameOf(item: T): string;
  children(item: T): ComponentChildren;
}

/** A list whose rows move by buttons, which work alike by mouse, finger and keyboard. */
export function Reorder<T>({ items, onChange, keyOf, nameOf, children }: Props<T>) {
  const pressed = useRef<Element | null>(null);
  // An element that is moved in the document loses the focus.
  useLayoutEffect(() => {
    if (pressed.current instanceof HTMLElement) pressed.current.focus();
    pressed.current = null;
  });
  const mover = (item: T, from: number, icon: "up" | "down", to: number) => {
    const move = () => {
      pressed.current = document.activeElement;
      const rest = items.filter((_, index) => index !== from);
      onChange([...rest.slice(0, to), item, ...rest.slice(to)]);
    };
    const label = `Move ${nameOf(item)} ${icon}`;
    return <Button kind="plain" icon={icon} label={label} disabled={to < 0 || to >= items.length} onClick={move} />;
  };
  return (
    <ol class="list reorder">
      {items.map((item, index) => (
        <li key={keyOf(item)}>
          {children(item)}
          {mover(item, index, "up", index - 1)}
          {mover(item, index, "down", index + 1)}
        </li>
      ))}
    </ol>
  );
}
