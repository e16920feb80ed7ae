import { createRequire } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";
import type { ModbusRTU } from "modbus-serial/ModbusRTU.js";
import type { ModbusConfig } from "../../../platform/config/agent-hardware.js";
import { codeOf, messageOf } from "../../../platform/errors.js";
import { TimeoutError, withDeadline } from "../../deadline.js";
import { PortLocator } from "../serial/ports.js";

const Client: new () => ModbusRTU = createRequire(import.meta.url)("modbus-serial");

const MOST_WAITING = 500;
const EXCEPTIONS: Record<number, string> = {
  1: "it does not support this table",
  2: "it has no such address; addresses count from 0, so a manual's 40001 is holding register 0",
  3: "it does not accept this value or length",
  4: "it has an internal fault",
  6: "it is busy",
};

/** The unit answered, and said no to this request. */
export class Exception extends Error {}

interface Turn {
  unit: number;
  take(): void;
}

/** One serial line or TCP connection, on which units are asked one at a time. */
export class Bus {
  private client: ModbusRTU | undefined;
  private identity: string | undefined;
  private readonly locator: PortLocator | undefined;
  private readonly waiting: Turn[] = [];
  private busy = false;
  private closed = false;
  /** When each unit last failed to answer, until it answers again. */
  private readonly silentSince = new Map<number, number>();
  private readonly timeoutMs: number;

  constructor(
    private readonly config: ModbusConfig,
    root: string,
  ) {
    this.locator = config.path ? new PortLocator(root, config.path) : undefined;
    this.timeoutMs = config.timeoutSeconds * 1000;
  }

  async ask<T>(unit: number, request: (client: ModbusRTU) => Promise<T>, signal?: AbortSignal): Promise<T> {
    // An RTU answer does not say what it answers, so a late one must have passed before its unit is asked again.
    const rest = (this.silentSince.get(unit) ?? Number.NEGATIVE_INFINITY) + this.timeoutMs - performance.now();
    if (rest > 0 && this.locator) await sleep(rest);
    if (this.waiting.length >= MOST_WAITING) throw new Error("too many requests wait for the bus");
    await new Promise<void>((take) => {
      this.waiting.push({ unit, take });
      if (!this.busy) this.passOn();
    });
    try {
      signal?.throwIfAborted();
      return await this.exchange(unit, request);
    } finally {
      this.passOn();
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.disconnect();
  }

  /** Units that answer go first, so that a dead one's timeout delays them as little as a shared wire allows. */
  private passOn(): void {
    this.busy = true;
    // RTU frames are parted by a silence of 3.5 characters. The pause also lets a unit queue its next request.
    const gapMs = this.locator ? 2 + (3.5 * 11 * 1000) / this.config.baudRate : 0;
    setTimeout(() => {
      const answering = this.waiting.findIndex(({ unit }) => !this.silentSince.has(unit));
      const [turn] = this.waiting.splice(Math.max(0, answering), 1);
      this.busy = turn !== undefined;
      turn?.take();
    }, gapMs);
  }

  private async exchange<T>(unit: number, request: (client: ModbusRTU) => Promise<T>): Promise<T> {
    const client = await this.connect();
    client.setID(unit);
    try {
      const answer = await withDeadline(this.timeoutMs, () => request(client));
      this.silentSince.delete(unit);
      return answer;
    } catch (error) {
      const code = error instanceof Error && "modbusCode" in error ? Number(error.modbusCode) : undefined;
      if (code === 10 || code === 11) throw new Error(`the gateway cannot reach unit ${unit}`);
      if (code !== undefined) throw new Exception(`unit ${unit} refused: ${EXCEPTIONS[code] ?? `exception ${code}`}`);
      this.silentSince.set(unit, performance.now());
      // A new connection starts without the remains of this exchange, and mends one that is half open.
      await this.disconnect();
      const advice = this.locator ? "its id, the baud rate, the parity and the A and B wires" : "its id";
      const what = error instanceof TimeoutError ? "does not answer" : `gave a damaged answer (${describe(error)})`;
      throw new Error(`unit ${unit} ${what}; check ${advice}`);
    }
  }

  private async connect(): Promise<ModbusRTU> {
    if (this.closed) throw new Error("the agent is stopping");
    const found = this.locator?.locate();
    if (this.client?.isOpen && found?.identity === this.identity) return this.client;
    await this.disconnect();
    if (this.locator && !found) throw new Error(this.locator.absence);
    const { host = "", port, baudRate, dataBits, parity, stopBits } = this.config;
    const client = new Client();
    client.on("error", () => {});
    this.client = client;
    this.identity = found?.identity;
    try {
      await withDeadline(Math.max(this.timeoutMs, 2000), () =>
        found
          ? client.connectRTUBuffered(found.path, { baudRate, dataBits, parity, stopBits })
          : client.connectTCP(host, { port }),
      );
      return client;
    } catch (error) {
      await this.disconnect();
      throw new Error(this.locator?.explain(error) ?? `${host}:${port} cannot be reached (${describe(error)})`);
    }
  }

  private async disconnect(): Promise<void> {
    const { client } = this;
    this.client = undefined;
    if (!this.locator) client?.destroy(() => {});
    else if (client?.isOpen) await withDeadline(1000, () => new Promise((done) => client.close(done))).catch(() => {});
  }
}

function describe(error: unknown): string {
  return codeOf(error) || (error instanceof Error ? messageOf(error) : "the connection closed");
}
