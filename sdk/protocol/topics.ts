export type QoS = 0 | 1 | 2;

/** Why a string cannot be published to, or undefined if it can. MQTT 4.7. */
export function topicFault(topic: string): string | undefined {
  if (topic === "") return "a topic cannot be empty";
  if (/[+#]/.test(topic)) return "+ and # are for subscribing, and cannot be published to";
  return textFault(topic);
}

/** Why a string cannot be subscribed to, or undefined if it can. MQTT 4.7.1. */
export function patternFault(pattern: string): string | undefined {
  if (pattern === "") return "a topic cannot be empty";
  const levels = pattern.split("/");
  for (const [index, level] of levels.entries()) {
    if (level.length > 1 && /[+#]/.test(level)) return "+ and # must each fill a whole level, as in a/+/c or a/#";
    if (level === "#" && index < levels.length - 1) return "# must be the last level, as in a/#";
  }
  return textFault(pattern);
}

function textFault(text: string): string | undefined {
  return /[\0\p{Cs}]/u.test(text) ? "a topic must be valid Unicode, without the null character" : undefined;
}

/** Whether a topic matches a pattern, which may hold `+` and `#`. */
export function topicMatches(pattern: string, topic: string): boolean {
  return levelsMatch(pattern.split("/"), topic.split("/"));
}

/** `topicMatches` for names that are already split into levels. */
export function levelsMatch(pattern: readonly string[], topic: readonly string[]): boolean {
  // MQTT-4.7.2-1: a leading wildcard does not reach topics that start with $.
  if (topic[0]?.startsWith("$") && pattern[0] !== topic[0]) return false;
  for (let index = 0; index < pattern.length; index++) {
    const level = pattern[index];
    if (level === "#") return true;
    if (index >= topic.length || (level !== "+" && level !== topic[index])) return false;
  }
  return pattern.length === topic.length;
}
