import { createRequire } from "node:module";
import type { SerialPort } from "serialport";
import type { SerialConfig } from "../../../platform/config/agent-hardware.js";
import type { Logger } from "../../../platform/log.js";
import type { Driver, Reporter, Sensor } from "../../driver.js";
import { Decoder } from "./decoder.js";
import { PortLocator } from "./ports.js";

const serialport: typeof import("serialport") = createRequire(import.meta.url)("serialport");

const CHECK_MS = 500;
const WARN_EVERY_MS = 3_600_000;
/** A device that is in the middle of a line when its port opens sends the next byte sooner than this. */
const QUIET_START_MS = 100;

/** The configured serial devices. No other port is opened, since that can reset a board or steal a Zigbee stick. */
export const serial: Driver = {
  name: "serial",
  fixed: true,
  find: ({ root, config, log }) =>
    config.serial.map((device) => new SerialDevice(device, new PortLocator(root, device.path), log)),
};

interface Connection {
  port: SerialPort;
  identity: string;
  /** When the port opened, or last gave a reading. */
  heardAt: number;
  decoder?: Decoder;
}

class SerialDevice implements Sensor {
  readonly id: string;
  readonly label: string | undefined;
  private connection: Connection | undefined;
  private timer: NodeJS.Timeout | undefined;
  private skippedLines = 0;
  private warnedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly config: SerialConfig,
    private readonly locator: PortLocator,
    private readonly log: Logger,
  ) {
    this.id = config.name;
    this.label = config.label;
  }

  watch(reporter: Reporter): void {
    this.timer = setInterval(() => this.check(reporter), CHECK_MS);
    this.check(reporter);
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    await this.hangUp();
  }

  /** An unplugged adapter raises no event until it is written to, so its device file is watched. */
  private check(reporter: Reporter): void {
    const found = this.locator.locate();
    const { connection } = this;
    if (connection && connection.identity !== found?.identity) void this.hangUp();
    if (!found) reporter.fault(this.locator.absence);
    else if (!connection) this.open(found.path, found.identity, reporter);
    else if (performance.now() - connection.heardAt > this.config.silenceSeconds * 1000) {
      const silence = `no reading for ${this.config.silenceSeconds} s; check the wiring, the baud rate and the format`;
      reporter.fault(connection.decoder?.complaint ?? silence);
    }
  }

  private open(path: string, identity: string, reporter: Reporter): void {
    const { baudRate, dataBits, parity, stopBits } = this.config;
    const port = new serialport.SerialPort({ path, baudRate, dataBits, parity, stopBits, highWaterMark: 4096 });
    const connection: Connection = { port, identity, heardAt: performance.now() };
    this.connection = connection;
    const fail = (reason: string) => {
      if (this.connection !== connection) return;
      void this.hangUp();
      reporter.fault(reason);
    };
    const readings: Reporter["readings"] = (list) => {
      connection.heardAt = performance.now();
      reporter.readings(list);
    };
    const begin = (midLine: boolean) => {
      connection.decoder ??= new Decoder(this.config, { ...reporter, readings }, midLine, (why) => this.skip(why));
      return connection.decoder;
    };
    port.on("error", (error) => fail(this.locator.explain(error)));
    port.on("close", () => fail(this.locator.absence));
    port.on("data", (bytes: Buffer) => begin(true).push(bytes));
    port.on("open", () => {
      if (this.connection !== connection) port.close(() => {});
      // In two steps, so that after a stall of the event loop the bytes that are waiting come first.
      else setTimeout(() => setTimeout(() => begin(false), QUIET_START_MS / 2), QUIET_START_MS / 2);
    });
  }

  private skip(reason: string): void {
    this.skippedLines++;
    if (performance.now() - this.warnedAt < WARN_EVERY_MS) return;
    this.warnedAt = performance.now();
    this.log.warn(`${this.id} sent a line that gives no reading (${this.skippedLines} so far): ${reason}`);
  }

  private hangUp(): Promise<unknown> {
    const port = this.connection?.port;
    this.connection = undefined;
    return new Promise((resolve) => (port?.isOpen ? port.close(resolve) : resolve(undefined)));
  }
}
