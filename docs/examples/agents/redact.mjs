// Removes e-mail addresses, runs of five or more digits (phone, card and account numbers), and the words it is given.
// It does not recognise names or street addresses by itself: list those, or put your own rules here.
export function redact(text, words) {
  const listed = words.map((word) => word.trim().replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")).filter(Boolean);
  const plain = text
    .replace(/[^\s@(<]+@[^\s@]*[\p{L}\d]/gu, "[e-mail]")
    .replace(/\+?\d(?:[ ()./-]{0,2}\d){4,}/g, "[number]");
  const longestFirst = listed.sort((a, b) => b.length - a.length).join("|");
  return longestFirst ? plain.replace(new RegExp(longestFirst, "giu"), "[private]") : plain;
}
