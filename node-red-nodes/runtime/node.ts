import type { AgentPresence, AgentRoom } from "../../sdk/index.js";
import { type Connection, connectionOf } from "../connection/connection.js";
import { toldToMessages } from "../connection/rooms.js";
import type { RoomName } from "../spec/parsers.js";
import type { Fields, Saved, Settings, Spec, Values } from "../spec/spec.js";
import { closeInTime, type Deploys } from "./deploys.js";
import { asError, type Done, type Msg, type Red, type RedNode } from "./red.js";
import { gist, Status } from "./status.js";
import { FieldReader } from "./values.js";

export type Register = (red: Red, deploys: Deploys) => void;

/** What it returns or throws, at once or through a promise, is the message's `done`. */
type InputHandler<F extends Fields> = (msg: Msg, values: Values<F>) => unknown;

/** Joins a node's description to its behaviour. */
export function defineNode<F extends Fields>(spec: Spec<F>, start: (node: RunningNode<F>) => void): Register {
  return (red, deploys) =>
    red.nodes.registerType(spec.type, function (saved) {
      red.nodes.createNode(this, saved);
      new RunningNode(red, deploys, this, spec, saved).start(start);
    });
}

/** What every node needs: its values, its connection, a status, a way to Catch nodes, and a prompt close. */
export class RunningNode<F extends Fields = Fields> {
  readonly status: Status;
  readonly #closers: (() => unknown)[] = [];
  #reader: FieldReader<F> | undefined;
  #connection: Connection | undefined;
  #onInput: InputHandler<F> | undefined;
  #broken: Error | undefined;
  #closed = false;

  constructor(
    readonly red: Red,
    readonly deploys: Deploys,
    readonly self: RedNode,
    private readonly spec: Spec<F>,
    private readonly saved: Saved,
  ) {
    this.status = new Status(self);
  }

  get settings(): Settings<F> {
    return this.#fields.settings;
  }

  get connection(): Connection {
    if (this.#connection) return this.#connection;
    const connection = connectionOf(this.red.nodes.getNode(String(this.saved.connection ?? "")));
    this.onClose(
      connection.watch(
        (badge) => this.status.link(badge),
        (error) => this.#break(error),
      ),
    );
    this.#connection = connection;
    return connection;
  }

  get #fields(): FieldReader<F> {
    this.#reader ??= new FieldReader(this.red, this.self, this.spec.fields, this.saved);
    return this.#reader;
  }

  start(behaviour: (node: this) => void): void {
    this.self.on("input", (msg, _send, done) => this.#receive(msg, done));
    this.self.on("close", (done) => this.#close(done));
    try {
      void this.#fields;
      behaviour(this);
    } catch (error) {
      this.#break(error);
    }
    this.whenRunning(() => this.status.repeat());
  }

  onInput(handler: InputHandler<F>): void {
    this.#onInput = handler;
  }

  /** They run last to first, all in the same turn. */
  onClose(closer: () => unknown): void {
    this.#closers.unshift(closer);
  }

  whenRunning(action: () => void): void {
    this.onClose(this.deploys.whenRunning(action));
  }

  whileRunning(listen: () => () => void): void {
    this.onClose(this.deploys.whileRunning(listen));
  }

  /** Nodes share a place in a room, unless they bring a presence of their own. */
  join(name: RoomName, agentId?: string, presence?: AgentPresence): AgentRoom {
    const { room, release } = this.connection.rooms.join({ ...name, agentId, presence }, (error) => this.fault(error));
    this.onClose(release);
    this.onClose(room.on("ready", () => this.status.fault(undefined)));
    return room;
  }

  put(msg: Msg, path: string, value: unknown): void {
    if (this.red.util.setMessageProperty(msg, path, value, true) || value === undefined) return;
    throw new Error(`msg.${path} cannot be set, since what holds it is not an object. Choose another in "Output to"`);
  }

  send(msg: Msg, output = 0): void {
    if (this.#closed) return;
    this.self.send(output === 0 ? msg : [...Array<null>(output).fill(null), msg]);
  }

  /** Tells Catch nodes of a failure that no input is waiting on. */
  fail(thrown: unknown, msg: Msg): void {
    const error = this.#noted(thrown);
    this.self.error(error, this.#closed ? undefined : msg);
  }

  /** A failure that keeps the node from its work, and stays as its status. */
  fault(thrown: unknown): void {
    if (this.#closed || this.#broken) return;
    const error = asError(thrown);
    this.status.fault(gist(error));
    this.whenRunning(() => this.self.error(error, {}));
  }

  /** A fault that only a deploy can mend. Every input then fails with it. */
  #break(thrown: unknown): void {
    this.fault(thrown);
    this.#broken = asError(thrown);
  }

  #receive(msg: Msg, done: Done): void {
    const passed = () => {
      this.status.recover();
      done();
    };
    // A Catch node that has closed would swallow the error, so it goes to the log.
    const failed = (error: unknown) =>
      this.#closed ? this.fail(error, msg) : done(this.#noted(this.#broken ?? error));
    try {
      if (this.#broken) throw this.#broken;
      const values = this.#fields.read(msg);
      const handle = (read: Values<F>) => this.#onInput?.(msg, read);
      const work = values instanceof Promise ? values.then(handle) : handle(values);
      if (work instanceof Promise) work.then(passed, failed);
      else passed();
    } catch (error) {
      failed(error);
    }
  }

  #noted(thrown: unknown): Error {
    const error = asError(thrown);
    toldToMessages.add(error);
    this.status.show(gist(error), "red");
    return error;
  }

  #close(done: () => void): void {
    this.#closed = true;
    this.status.stop();
    const closing = Promise.allSettled(this.#closers.splice(0).map(async (closer) => closer()));
    // What they ask of the hub waits in the client, which sends it if it comes back.
    if (this.#connection?.client.connected) closeInTime(closing, done);
    else done();
  }
}
