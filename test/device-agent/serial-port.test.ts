import { constants, readdirSync, readlinkSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { type Survey, survey } from "../../device-agent/survey.js";
import { needs } from "../support/programs.js";
import { ptyPair } from "./support/pty.js";
import { optionsFor, sense } from "./support/sense.js";
import { linkTo, plant, uproot } from "./support/tree.js";

const BY_ID = "dev/serial/by-id/usb-Arduino_Uno_7533-if00";
const board = { name: "board", path: "/dev/ttyUSB0", format: "keyValue" };

const say = (pty, text: string) => writeFileSync(pty.far, text, { flag: constants.O_WRONLY | constants.O_NOCTTY });

/** Repeats a line, as a device does, until the check passes. */
function sayUntil(pty, text: string, check: () => unknown) {
  return expect.poll(() => check() || say(pty, text)).toBeTruthy();
}

function isOpen(path: string) {
  return readdirSync("/proc/self/fd").some((fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`) === path;
    } catch {
      return false;
    }
  });
}

test(
  "an adapter that returns as ttyUSB1 is followed, and what took ttyUSB0 is left alone",
  needs("socat"),
  async () => {
    const [first, second, zigbee] = await Promise.all([ptyPair(), ptyPair(), ptyPair()]);
    const root = plant({ "dev/ttyUSB0": linkTo(first.near), [BY_ID]: linkTo("dev/ttyUSB0") });
    const agent = await sense(root, { serial: [board] });
    await sayUntil(first, "t=1\r\n", () => agent.values("board.t").length);
    for (const piece of ["t=2", "1.5\r", "\nt=22\r\nt=23\r\n"]) say(first, piece);
    await agent.reads("board.t", 23);
    expect(agent.values("board.t").slice(-3)).toEqual([21.5, 22, 23]);

    // As with a USB adapter, the open port raises no event: only its device file goes.
    uproot(root, "dev/ttyUSB0", BY_ID);
    await agent.fails("board.t", /ttyUSB0 is not there/);
    plant(
      { "dev/ttyUSB0": linkTo(zigbee.near), "dev/ttyUSB1": linkTo(second.near), [BY_ID]: linkTo("dev/ttyUSB1") },
      root,
    );
    await sayUntil(second, "t=30\n", () => agent.values("board.t").includes(30));
    expect(agent.faults.get("board.t")).toBeUndefined();
    expect([isOpen(first.near), isOpen(second.near), isOpen(zigbee.near)]).toEqual([false, true, false]);
  },
);

test("a port that is absent, hangs up or falls silent is unavailable until it speaks", needs("socat"), async () => {
  const root = plant({});
  const agent = await sense(root, { serial: [{ ...board, silenceSeconds: 0.3 }] });
  await agent.fails("board", /not there/);
  for (const value of [1, 2]) {
    const pty = await ptyPair();
    plant({ "dev/ttyUSB0": linkTo(pty.near) }, root);
    await sayUntil(pty, `t=${value}\n`, () => agent.values("board.t").includes(value));
    if (value === 1) await pty.unplug();
    await agent.fails("board.t", value === 1 ? /not there/ : /no reading for 0.3 s/);
  }
  expect(agent.faults.get("board")).toBeUndefined();
});

test("agent read listens to a configured port, and lists the others", needs("socat"), async () => {
  const pty = await ptyPair();
  const root = plant({ "dev/ttyUSB0": linkTo(pty.near), "dev/ttyACM0": "", [BY_ID]: linkTo("dev/ttyACM0") });
  let found: Survey | undefined;
  const done = survey(optionsFor(root, { serial: [board] })).then((result) => {
    found = result;
  });
  await sayUntil(pty, "t=20.5C\n", () => found);
  await done;
  expect(found.readings).toMatchObject([{ streamId: "board.t", value: 20.5, unit: "°C" }]);
  expect(found.ports).toEqual([{ path: "/dev/ttyACM0", byId: `/${BY_ID}` }, { path: "/dev/ttyUSB0" }]);
});
