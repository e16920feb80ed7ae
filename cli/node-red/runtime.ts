import { type IncomingMessage, type RequestListener, type Server, type ServerResponse, STATUS_CODES } from "node:http";
import { createRequire } from "node:module";
import type { Logger } from "../../platform/log.js";
import { createAccess } from "./access.js";
import type { Launch } from "./launch.js";
import { createSettings, EMPTY_CATALOGUE_PATH } from "./settings.js";

type App = (request: IncomingMessage, response: ServerResponse, next?: (error?: { status?: number }) => void) => void;

/** What we use of Node-RED's embedding API. Its published types stop at version 1. */
interface NodeRed {
  init(server: Server, settings: object): void;
  start(): Promise<void>;
  stop(): Promise<void>;
  httpAdmin: App;
  httpNode: App;
}

export interface Runtime {
  serve: RequestListener;
  stop(): Promise<void>;
}

export async function startRuntime(server: Server, launch: Launch, log: Logger): Promise<Runtime> {
  const access = createAccess(launch);
  const settings = createSettings(launch, access, log);
  const red: NodeRed = createRequire(import.meta.url)("node-red");
  red.init(server, settings);
  await red.start();

  const serve: RequestListener = (request, response) => {
    if (request.url?.split("?")[0] === EMPTY_CATALOGUE_PATH) {
      response.writeHead(200, { "content-type": "application/json" });
      response.end(JSON.stringify({ name: "None: set nodeRed.catalogues", modules: [] }));
      return;
    }
    red.httpAdmin(request, response, (error) => {
      if (error) refuse(response, error.status ?? 500);
      else if (access.reachesNodes(request)) red.httpNode(request, response);
      else refuse(response.setHeader("www-authenticate", 'Basic realm="admin, and the admin key"'), 401);
    });
  };
  return { serve, stop: () => red.stop() };
}

function refuse(response: ServerResponse, status: number): void {
  if (response.headersSent) response.destroy();
  else response.writeHead(status, { "content-type": "text/plain" }).end(STATUS_CODES[status]);
}
