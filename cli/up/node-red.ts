import { UserError } from "../../platform/errors.js";
import type { Logger } from "../../platform/log.js";
import { builtFile } from "../../platform/package.js";
import type { Launch, Report } from "../node-red/launch.js";
import { type Supervised, supervise } from "./supervisor.js";

/** Supervises Node-RED. `listening` gives its port, or rejects if the first start cannot take it. */
export function superviseNodeRed(
  launch: Launch,
  env: NodeJS.ProcessEnv,
  log: Logger,
): Supervised & { listening: Promise<number> } {
  let taken: number | undefined;
  let settle: (report: Report) => void;
  const listening = new Promise<number>((resolve, reject) => {
    settle = (report) => ("port" in report ? resolve(report.port) : reject(new UserError(report.fault)));
  });
  const { stop } = supervise(
    {
      name: "Node-RED",
      args: [builtFile("cli/node-red/main.js")],
      env,
      onStart(child) {
        // A port that was picked as free is kept over restarts, since links to it are out.
        child.send({ ...launch, port: taken ?? launch.port });
        child.once("message", (report: Report) => {
          if ("port" in report) taken = report.port;
          else if (taken !== undefined) log.error(report.fault);
          settle(report);
        });
      },
    },
    log,
  );
  return { stop, listening };
}
