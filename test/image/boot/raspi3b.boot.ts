import { test } from "vitest";
import { survivesPowerCut } from "./hub.js";

test("raspi3b: a hub with a given key keeps all that it acknowledged", () =>
  survivesPowerCut("raspi3b", { admin_key: "correct horse battery" }));
