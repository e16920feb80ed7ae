import { expect, test } from "vitest";
import { openPage } from "../../support/browser.js";
import { startTestHub } from "../../support/hub.js";
import { needs } from "../../support/programs.js";
import { connectSdk } from "../../support/websocket.js";

test(
  "in Chromium the hub's own build finds that hub, and follows a hidden tab and a restart",
  needs("chromium"),
  async () => {
    const hub = await startTestHub();
    const { id, token } = hub.actor();
    const node = await connectSdk(hub, hub.actor().token);
    const fromPage = [];
    await node.listen("from/page", (data) => fromPage.push(data)).ready;
    const { page, problems } = await openPage();
    await page.goto(`${hub.url}/health`);
    // As text, since vitest would rewrite the import.
    await page.evaluate(`(async () => {
    const { NoLag } = await import("/sdk/nolag.js");
    window.heard = [];
    window.client = NoLag("${token}", { disconnectOnHidden: true });
    client.on("to/page", (data, meta) => heard.push([data, meta.isReplay]));
    client.subscribe("to/page");
    client.setPresence({ name: "tab" });
    client.connect();
    await client.emit("from/page", { raw: Uint8Array.of(1, 2) });
  })()`);
    const heard = () => page.evaluate("heard.splice(0)");
    const show = (value: string) =>
      page.evaluate(`Object.defineProperty(document, "visibilityState", { value: "${value}", configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
      client.status`);
    await expect
      .poll(() => [fromPage, node.getPresence(id)?.presence])
      .toEqual([[{ raw: Uint8Array.of(1, 2) }], { name: "tab" }]);
    await node.emit("to/page", "live");
    await expect.poll(heard).toEqual([["live", false]]);

    expect(await show("hidden")).toBe("disconnected");
    await expect.poll(() => node.getPresence(id)).toBeUndefined();
    await node.emit("to/page", "while hidden");
    expect(await show("visible")).toBe("connecting");
    await expect.poll(heard).toEqual([["while hidden", true]]);

    const again = await hub.restart();
    await node.emit("to/page", "after the restart");
    await expect.poll(heard).toMatchObject([["after the restart", expect.any(Boolean)]]);
    await page.evaluate("client.disconnect()");
    await expect.poll(() => again.core.sessions.of(id)).toEqual([]);
    expect([await show("visible"), problems]).toEqual(["disconnected", []]);
  },
);
