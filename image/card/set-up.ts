import { messageOf, UserError } from "../../platform/errors.js";
import { applyBuses } from "./buses.js";
import { gather } from "./gather.js";
import { applyHostname, applyTimeZone } from "./identity.js";
import { applyLogin } from "./login.js";
import { applyRole } from "./role.js";
import { BOOT, forNotepad, type System } from "./system.js";
import { applyWifi } from "./wifi.js";

const STEPS = [applyHostname, applyTimeZone, applyWifi, applyLogin, applyRole];

/** Makes the system match the card's settings. It runs at every start, and writes nothing if nothing has changed. */
export function setUp(system: System): { problems: string[]; mustRestart: boolean } {
  const card = gather(system);
  const { problems } = card;
  for (const step of STEPS) {
    try {
      step(card, system);
    } catch (error) {
      problems.push(error instanceof UserError ? error.message : `A setting could not be applied: ${messageOf(error)}`);
    }
  }
  system.set(`${BOOT}/nolag-problems.txt`, problems.length > 0 ? explanation(problems) : undefined);
  return { problems, mustRestart: applyBuses(card.settings, system) };
}

function explanation(problems: string[]): string {
  return forNotepad(`The Pi could not use all of its settings:

${problems.slice(0, 20).join("\n\n")}

It used the rest, and kept the earlier value of each setting that is wrong.
Correct nolag.txt and start the Pi again. This file goes away when all is well.
`);
}
