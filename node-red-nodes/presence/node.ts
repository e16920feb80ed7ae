import type { ActorPresence } from "../../sdk/index.js";
import { ownCopy } from "../runtime/copy.js";
import { defineNode } from "../runtime/node.js";
import { presenceSpec } from "./spec.js";

export const presenceNode = defineNode(presenceSpec, (node) => {
  const { client } = node.connection;
  const { room } = node.settings;
  const place = room ? client.setApp(room.app).setRoom(room.room) : client;
  const count = () => node.status.show(`${place.getPresence().length} present`);
  const tell = (topic: string, payload: unknown) => {
    node.send({ topic, payload: ownCopy(payload), present: ownCopy(place.getPresence()) });
    count();
  };

  for (const change of ["join", "update", "leave"] as const) {
    const event = `presence:${change}` as const;
    // The client's own events also tell of every room that it follows.
    const handler = (actor: ActorPresence) => actor.roomId === room?.room && tell(change, actor);
    if ("prefix" in place) place.on(event, handler);
    else place.on(event, handler);
    node.onClose(() => place.off(event, handler));
  }
  place.fetchPresence().then(
    (list) => node.whenRunning(() => tell("list", list)),
    (error) => node.fault(error),
  );

  let showing = false;
  node.onClose(() => showing && place.clearPresence());
  node.onInput((_msg, { presence }) => {
    showing = presence !== undefined;
    return (presence ? place.setPresence(presence) : place.clearPresence()).then(count);
  });
});
