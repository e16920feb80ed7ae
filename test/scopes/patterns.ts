import fc from "fast-check";
import { join } from "../broker/patterns/support.js";
import { step, type Tenant } from "./tenant.js";

const rooms = new WeakMap<Tenant, Awaited<ReturnType<typeof join>>>();

/** Every tenant's agent has the same name, in the same room. */
async function roomOf(tenant: Tenant) {
  const { hub, token, name } = tenant;
  const room =
    rooms.get(tenant) ?? (await join(hub, { token, agentId: "agent", presence: { name: `mark-${name}-0` } }));
  rooms.set(tenant, room);
  return room;
}

const key = fc.constantFrom("a", "b");

export const patternSteps = [
  step("write the blackboard", key, async (tenant, key) => {
    const room = await roomOf(tenant);
    await room.blackboard.set(key, tenant.mark());
    return [room.blackboard.getAll(), room.findAgents()];
  }),
  step("offer and call a tool", key, async (tenant, name) => {
    const { tools } = await roomOf(tenant);
    const answer = tenant.mark();
    await tools.register(name, { handler: () => answer });
    return tools.invoke(name, {});
  }),
  step("hand off a task", key, async (tenant, capability) => {
    const { handoff } = await roomOf(tenant);
    const worker = tenant.mark();
    // The worker stays, so another tenant's task would find it.
    handoff.onTask([`${capability}`], (task) => task.complete([worker.replace(/\d+$/, "0"), task.payload]));
    return handoff.dispatch(capability, tenant.mark(), { waitForResult: true });
  }),
  step("send mail", fc.boolean(), async (tenant, read) => {
    const room = await roomOf(tenant);
    const mail = [];
    // Unread mail waits under the same agentId as the other tenant's.
    const { id } = await room.inbox.send("agent", tenant.mark());
    if (!read) return mail;
    await new Promise<void>((resolve) =>
      room.inbox.on("message", (each) => mail.push(each) && each.id === id && resolve()),
    );
    room.inbox.off("message");
    return mail;
  }),
  step("ask for approval, observed", fc.boolean(), async (tenant, refuse) => {
    const room = await roomOf(tenant);
    const seen = [];
    // The observer stays, so the other tenant's events would reach it.
    room.observe.on("*", (event) => void tenant.heard.push(JSON.stringify(event)));
    const stop = room.approve.onRequest((request) => void seen.push(request));
    await room.observe.emit("custom:mark", tenant.mark());
    const { id } = await room.approve.submit({ action: "open", payload: tenant.mark() });
    if (refuse) await room.approve.respond(id, { approved: false });
    stop();
    return seen;
  }),
];
