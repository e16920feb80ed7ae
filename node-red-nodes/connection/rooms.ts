import { type AgentPresence, type AgentRoom, NoLagAgents, type NoLagClient } from "../../sdk/index.js";
import type { RoomName } from "../spec/parsers.js";

type Seat = RoomName & { agentId?: string; presence?: AgentPresence };
type OnFault = (error: Error) => void;

interface Joined {
  agents: NoLagAgents;
  room: AgentRoom;
  users: Set<OnFault>;
}

/** A room also reports some failures that a message has been told of. Those are no fault of the room. */
export const toldToMessages = new WeakSet<Error>();

const SHARED_PRESENCE: AgentPresence = { name: "Node-RED", role: "flow" };

/** The agent rooms of one connection, each joined for as long as a node uses it. */
export class Rooms {
  readonly #shared = new Map<string, Joined>();
  readonly #all = new Set<Joined>();
  readonly #leaving = new Set<Promise<void>>();

  constructor(private readonly client: NoLagClient) {}

  join(seat: Seat, onFault: OnFault): { room: AgentRoom; release(): Promise<void> | undefined } {
    const key = JSON.stringify(seat);
    const joined = this.#shared.get(key) ?? this.#open(seat, key);
    joined.users.add(onFault);
    const release = () => {
      joined.users.delete(onFault);
      if (joined.users.size > 0) return undefined;
      this.#retire(key, joined);
      this.#all.delete(joined);
      const leaving = joined.agents.disconnect().finally(() => this.#leaving.delete(leaving));
      this.#leaving.add(leaving);
      return leaving;
    };
    return { room: joined.room, release };
  }

  /** A room would wait for ever for a client that has given up, and its messages with it. */
  abandon(): void {
    this.#shared.clear();
    for (const { agents } of this.#all) void agents.disconnect();
  }

  left(): Promise<unknown> {
    return Promise.all(this.#leaving);
  }

  #open({ room: name, presence, ...options }: Seat, key: string): Joined {
    const agents = new NoLagAgents(this.client, { ...options, presence: presence ?? SHARED_PRESENCE });
    const joined = { agents, room: agents.joinRoom(name), users: new Set<OnFault>() };
    this.#all.add(joined);
    if (!presence) this.#shared.set(key, joined);
    let refusal: Error | undefined;
    const report = (error: Error) => {
      if (toldToMessages.has(error) && error !== refusal) return;
      // The next node to be deployed tries afresh.
      this.#retire(key, joined);
      for (const onFault of joined.users) onFault(error);
    };
    joined.room.ready.catch((error) => {
      refusal = error;
    });
    joined.room.on("error", (error) => setImmediate(report, error));
    return joined;
  }

  #retire(key: string, joined: Joined): void {
    if (this.#shared.get(key) === joined) this.#shared.delete(key);
  }
}
