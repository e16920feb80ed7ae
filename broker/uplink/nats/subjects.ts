// A level is a token. Whatever NATS gives a meaning to, or may not carry, is percent-encoded; an empty level is "%".

const UNSAFE = /[^!-~]|[.*>%]/gu;

export function subjectOf(root: string, topic: string): string {
  return `${root}.${topic.split("/").map(tokenOf).join(".")}`;
}

/** Undefined for a subject that no topic maps to. */
export function topicOf(root: string, subject: string): string | undefined {
  const tokens = subject.slice(root.length + 1).split(".");
  try {
    const levels = tokens.map((token) => (token === "%" ? "" : decodeURIComponent(token)));
    return levels.some((level) => level.includes("/")) ? undefined : levels.join("/");
  } catch {
    return undefined;
  }
}

/** The filters that together match what a pattern does. `a/#` matches `a`, which `a.>` does not. */
export function filtersOf(root: string, pattern: string): string[] {
  const tokens = pattern.split("/").map((level) => (level === "+" ? "*" : level === "#" ? ">" : tokenOf(level)));
  const forms = tokens.length > 1 && tokens.at(-1) === ">" ? [tokens, tokens.slice(0, -1)] : [tokens];
  return forms.map((form) => [root, ...form].join("."));
}

function tokenOf(level: string): string {
  const encode = (character: string) => Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&");
  return level === "" ? "%" : level.replace(UNSAFE, encode);
}
