import { expect, onTestFinished, test } from "vitest";
import { NoLag, NoLagAgents } from "../../sdk/index.js";
import { startTestHub } from "../support/hub.js";
import { restOf } from "../support/rest.js";

test("an actor is told the names that it may read, and no others", async () => {
  const hub = await startTestHub();
  for (const scope of [undefined, "tenant"]) {
    const client = NoLag(hub.actor({ scope }).token, { url: hub.wsUrl });
    onTestFinished(() => client.disconnect());
    await client.connect();
    for (const name of scope ? ["theirs"] : ["open", "closed"]) {
      const room = new NoLagAgents(client, { agentId: "me", presence: { capabilities: ["dig"] } }).joinRoom(name);
      await Promise.all([
        room.tools.register("spade", { description: "Digs", handler() {} }),
        room.blackboard.set("depth", 1),
      ]);
      await client.emit(`dash/${name}/metrics`, { streamId: "air", value: 1, unit: "°C" });
      await client.emit(`home/${name}/lamp`, "on", { retain: true });
    }
  }
  const { appId } = (await restOf(hub)("POST", "/v1/apps", { name: "shop", topics: ["till"] })).body;
  for (const slug of ["open", "closed"]) await restOf(hub)("POST", `/v1/apps/${appId}/rooms`, { name: slug, slug });
  const names = async (settings) => (await restOf(hub, hub.actor(settings).token)("GET", "/v1/names")).body;
  const paths = ({ rooms, panels, topics }) => [
    ...rooms.map(({ path }) => path),
    ...panels.map(({ panelId }) => panelId),
    ...topics,
  ];

  const permissions = [
    { topic: "+/open/#", access: "subscribe" },
    { topic: "+/closed/#", access: "publish" },
    { topic: "agents/open/_blackboard/#", access: "deny" },
  ];
  expect(await names({ permissions })).toEqual({
    rooms: [
      { path: "shop/open", hasAgents: false, agents: [], capabilities: [], tools: [], keys: [] },
      {
        path: "agents/open",
        hasAgents: true,
        agents: ["me"],
        capabilities: ["dig"],
        tools: [{ name: "spade", description: "Digs" }],
        keys: [],
      },
    ],
    panels: [{ panelId: "open", name: "open", streams: [{ streamId: "air", name: "air", unit: "°C" }], widgets: [] }],
    topics: ["home/open/lamp", "shop/open/till"],
  });
  const theirs = await names({ scope: "tenant" });
  expect(paths(theirs).filter((path) => !path.startsWith("shop/"))).toEqual([
    "agents/theirs",
    "theirs",
    "home/theirs/lamp",
  ]);
  expect(theirs.rooms.at(-1).keys).toEqual(["depth"]);
  expect(paths(await names({ allScopes: true }))).toEqual(
    expect.arrayContaining(["agents/tenant/theirs", "home/default/open/lamp"]),
  );
  for (const token of [null, "at_wrong"]) expect((await restOf(hub, token)("GET", "/v1/names")).status).toBe(401);
});
