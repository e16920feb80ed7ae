export function escaped(text: string): string {
  return text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

/** A description's `code` and **bold** as HTML. */
export function inline(text: string): string {
  const parts = escaped(text).split("`");
  return parts
    .map((part, index) => (index % 2 ? `<code>${part}</code>` : part.replace(/\*\*(.+?)\*\*/g, "<b>$1</b>")))
    .join("");
}
