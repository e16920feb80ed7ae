import { readFileSync, unwatchFile, watchFile } from "node:fs";
import { createSecureContext, type SecureContextOptions, type Server } from "node:tls";
import type { Config } from "../../platform/config/schema.js";
import { messageOf, UserError } from "../../platform/errors.js";
import type { Logger } from "../../platform/log.js";

const POLL_MS = 1000;

/** The TLS certificate, read again when its files change. Open connections keep the one that they began with. */
export class Certificates {
  options: SecureContextOptions;
  private readonly servers: Server[] = [];
  private readonly paths: string[];

  constructor(
    readonly settings: NonNullable<Config["tls"]>,
    private readonly log: Logger,
  ) {
    if (settings.clientCertificates !== "off" && !settings.ca) {
      throw new UserError(
        "tls.clientCertificates needs tls.ca, the authority that signs them. Add it to the configuration.",
      );
    }
    this.options = this.read();
    this.paths = [settings.cert, settings.key, settings.ca].filter((path) => path !== undefined);
    // Polling follows the symbolic links that certbot and Kubernetes swap; a watch on the file would not.
    for (const path of this.paths) watchFile(path, { interval: POLL_MS, persistent: false }, this.reload);
  }

  keepCurrent<S extends Server>(server: S): S {
    this.servers.push(server);
    return server;
  }

  stop(): void {
    for (const path of this.paths) unwatchFile(path, this.reload);
  }

  private readonly reload = (): void => {
    try {
      this.options = this.read();
      for (const server of this.servers) server.setSecureContext(this.options);
      this.log.info("Loaded the changed TLS certificate");
    } catch (error) {
      this.log.warn(`${messageOf(error)} The earlier certificate stays in use.`);
    }
  };

  private read(): SecureContextOptions {
    const { cert, key, ca } = this.settings;
    try {
      const options = { cert: readFileSync(cert), key: readFileSync(key), ca: ca && readFileSync(ca) };
      createSecureContext(options);
      return options;
    } catch (error) {
      const remedy = "Check that they are readable PEM files, and that the key belongs to the certificate.";
      throw new UserError(`Cannot use ${cert} and ${key} for TLS: ${messageOf(error)}. ${remedy}`);
    }
  }
}
