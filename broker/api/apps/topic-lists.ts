import { intersection } from "../../access/permissions.js";
import type { TopicCheck } from "../../core/claims.js";
import type { Name } from "../../core/names.js";
import { Refusal } from "../../core/refusal.js";
import type { Apps } from "./apps.js";
import type { Rooms } from "./rooms.js";

/** The agent patterns' own topics, which every room has. */
const PATTERN_LEVELS = new Set(["_agents", "_handoff", "_inbox", "_blackboard", "_observe", "_approve", "_tools"]);
const SHOWN_TOPICS = 10;

/** Refuses a topic that its app does not list, and all those of a room that is switched off. */
export function checkTopicLists(apps: Apps, rooms: Rooms): TopicCheck {
  return (name, subscribing) => {
    const [slug = "", room = "", third = ""] = name.levels;
    const app = apps.bySlug(slug);
    if (!app) return undefined;
    const rule = rooms.ruleOf(app.appId, room);
    if (rule?.isEnabled === false) {
      return new Refusal("not_authorized", `The room "${slug}/${room}" is switched off`, "Set its isEnabled to true");
    }
    if (app.topics.length === 0 || PATTERN_LEVELS.has(third)) return undefined;
    const listed = [...app.topics, ...(room === "+" ? rooms.topicsOf(app.appId) : (rule?.topics ?? []))];
    if (listed.some((topic) => covers([slug, "+", ...topic.split("/")], name, subscribing))) return undefined;
    const shown = listed.slice(0, SHOWN_TOPICS).join(", ") + (listed.length > SHOWN_TOPICS ? ", …" : "");
    return new Refusal(
      "unknown_topic",
      `"${name.levels.join("/")}" is not among the topics of the app "${slug}"`,
      `Use ${slug}/<room>/<topic> with one of ${shown}, or add it to the app's topics`,
    );
  };
}

/** A filter is one more level: a publish says whether it has one, and an MQTT subscription may ask for one. */
function covers(listed: string[], { levels, filtering }: Name, subscribing: boolean): boolean {
  const plain = filtering !== "named" && intersection(listed, levels) !== undefined;
  return plain || ((subscribing || filtering !== "none") && intersection([...listed, "+"], levels) !== undefined);
}
