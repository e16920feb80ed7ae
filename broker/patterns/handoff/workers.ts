import { Refusal } from "../refusal.js";
import type { Request } from "../requests.js";
import type { Departure, Member } from "../room/member.js";
import type { Room } from "../room/room.js";
import type { Handoff } from "./handoff.js";
import { canDo, type Task } from "./queues.js";

const MOST_OF_A_MEMBER = 1000;

/** Something that takes tasks. An instance may have several; a bare client has one. */
export class Worker {
  readonly key: string;
  capabilities = new Set<string>();
  concurrency = 1;
  readonly held = new Set<Task>();
  /** Tasks that were taken from it, whose handlers may still be running. Each keeps its slot until it is released. */
  lingering = new Set<string>();
  /** When it was last given a task, among the room's workers. */
  turn = 0;

  constructor(
    readonly member: Member,
    readonly id: string,
  ) {
    this.key = `${member.key} ${id}`;
  }

  /** 1 or more when it is full. */
  get load(): number {
    return this.concurrency === 0 ? 1 : (this.held.size + this.lingering.size) / this.concurrency;
  }

  /** The subscription that a bare worker gets a task through. */
  levelFor(task: Task): string | undefined {
    return task.data.capabilities[0] ?? this.capabilities.values().next().value;
  }

  mayReceive(task: Task): boolean {
    return this.member.mayReceive("_handoff/dispatch", this.levelFor(task));
  }

  revoke(taskId: string, reason: string): void {
    if (!this.member.instance) return;
    this.lingering.add(taskId);
    this.member.send("_handoff/dispatch", { type: "revoke", taskId, worker: this.id, reason });
  }
}

/** A room's workers, and the tasks of those that are expected back. */
export class Workers {
  readonly #byKey = new Map<string, Worker>();
  readonly #byMember = new Map<Member, Map<string, Worker>>();
  readonly #expected = new Map<string, { tasks: Set<Task>; cancel(): void }>();

  constructor(
    private readonly room: Room,
    private readonly handoff: Handoff,
  ) {}

  all(): Worker[] {
    return [...this.#byKey.values()];
  }

  of(member: Member): Worker[] {
    return [...(this.#byMember.get(member)?.values() ?? [])];
  }

  running(): Task[] {
    const expected = [...this.#expected.values()].flatMap(({ tasks }) => [...tasks]);
    return this.all()
      .flatMap((worker) => [...worker.held])
      .concat(expected);
  }

  capabilitiesOf(member: Member): string[] {
    return this.of(member).flatMap((worker) => [...worker.capabilities]);
  }

  /** An instance says what a worker of its own can take and is running, or that it has let go of a task. */
  claim(member: Member, { worker: id = "", capabilities = [], concurrency = 1, ...request }: Request<"claim">): void {
    const known = this.#byMember.get(member)?.get(id);
    if (request.release !== undefined) {
      known?.lingering.delete(request.release);
      return void this.handoff.pump();
    }
    member.mustReceive("_handoff/dispatch");
    const worker = known ?? this.#add(member, id);
    worker.capabilities = new Set(capabilities);
    worker.concurrency = concurrency;
    const running = new Set(request.running);
    if (concurrency === 0) for (const task of [...worker.held]) this.handoff.requeue(task, "its worker stopped", false);
    else this.#welcomeBack(worker);
    worker.lingering = new Set();
    for (const taskId of running) this.#reconcile(worker, taskId);
    if (concurrency === 0 && capabilities.length === 0 && running.size === 0) this.#remove(worker);
    this.#changed(member);
  }

  /** A bare client's capabilities are its subscriptions. */
  subscribed(member: Member, capabilities: string[]): void {
    const known = this.#byMember.get(member)?.get("");
    if (capabilities.length === 0) return void (known && this.drop(member, "left"));
    const worker = known ?? this.#add(member, "");
    worker.capabilities = new Set(capabilities);
    this.#welcomeBack(worker);
    this.#changed(member);
  }

  setConcurrency(members: Member[], { concurrency, capabilities }: Request<"claim">): void {
    const workers = members.flatMap((member) => this.of(member));
    if (workers.length === 0 || capabilities) {
      const topic = `${this.room.prefix}/_handoff/dispatch/<capability>`;
      throw new Refusal("invalid_request", `Subscribe to ${topic} for each capability, then claim only a concurrency.`);
    }
    for (const worker of workers) worker.concurrency = concurrency ?? 1;
    this.handoff.pump();
  }

  drop(member: Member, how: Departure): void {
    const workers = this.of(member);
    if (workers.length === 0) return;
    const reason = how === "left" ? "its worker left" : "its worker vanished";
    for (const worker of workers) {
      for (const task of [...worker.held]) {
        if (how === "moved") this.expect(task);
        else this.handoff.requeue(task, reason, how === "vanished");
      }
      this.#remove(worker);
    }
    this.#changed(member);
  }

  /** Keeps a running task for a holder that is not connected, since it is probably still at work and on its way back. */
  expect(task: Task): void {
    const key = task.data.holder?.key ?? "";
    const tasks = this.#expected.get(key)?.tasks ?? new Set();
    if (!this.#expected.has(key)) {
      const cancel = this.room.deadlines.after(this.room.limits.graceSeconds * 1000, () => {
        this.#expected.delete(key);
        for (const task of tasks) if (!task.removed) this.handoff.requeue(task, "its worker did not return", true);
        this.handoff.pump();
      });
      this.#expected.set(key, { tasks, cancel });
    }
    tasks.add(task);
  }

  /** Takes a task from whoever has it, and returns that worker if it is online. */
  takeBack(task: Task): Worker | undefined {
    const key = task.data.holder?.key ?? "";
    this.#expected.get(key)?.tasks.delete(task);
    const worker = this.#byKey.get(key);
    return worker?.held.delete(task) ? worker : undefined;
  }

  #welcomeBack(worker: Worker): void {
    const expected = this.#expected.get(worker.key);
    this.#expected.delete(worker.key);
    expected?.cancel();
    for (const task of expected?.tasks ?? []) {
      // A bare client's concurrency is 1 again until it says otherwise, so what exceeds that goes back in the queue.
      if (worker.member.instance || worker.load < 1) this.handoff.hand(task, worker);
      else this.handoff.requeue(task, "the hub restarted", false);
    }
  }

  /** A worker that was cut off keeps a task that nobody else has taken meanwhile, and is told to stop any other. */
  #reconcile(worker: Worker, taskId: string): void {
    const task = this.handoff.tasks.get(taskId);
    if (task && worker.held.has(task)) return;
    const stillIts = task && !task.data.running && task.data.holder?.key === worker.key;
    if (stillIts && worker.load < 1 && canDo(worker, task.data.capabilities)) this.handoff.assign(task, worker, true);
    else worker.revoke(taskId, "The task has ended, or gone to another worker.");
  }

  #add(member: Member, id: string): Worker {
    const own = this.#byMember.get(member) ?? new Map<string, Worker>();
    if (own.size >= MOST_OF_A_MEMBER) {
      throw new Refusal("limit_reached", `This connection has ${own.size} workers, the most allowed. Use another.`);
    }
    const worker = new Worker(member, id);
    this.#byMember.set(member, own.set(id, worker));
    this.#byKey.set(worker.key, worker);
    return worker;
  }

  #remove(worker: Worker): void {
    const own = this.#byMember.get(worker.member);
    own?.delete(worker.id);
    if (own?.size === 0) this.#byMember.delete(worker.member);
    this.#byKey.delete(worker.key);
  }

  #changed(member: Member): void {
    this.room.roster.announce(member);
    this.handoff.queues.workersChanged();
    this.handoff.pump();
  }
}
