import type { Buffer } from "node:buffer";
import { background, type Timer } from "@concurrent-maps/core/internal/tables";
import { createClient, type RedisClientOptions } from "redis";

/** The timeout runs in steps, so that a long block of this thread, during which no answer is read, is only one. */
const STEPS = 4;

/**
 * One connection to Redis, which both subscribes and publishes, as RESP3 allows. It never reconnects: the client's
 * own way of doing so hides the moment from which nothing more is missed.
 */
export class Connection {
  /** Why it can no longer be trusted. */
  failure: unknown;
  readonly #client;
  readonly #timeout: number;
  #received = 0;

  constructor(options: RedisClientOptions, timeout: number, onFailure: () => void) {
    this.#timeout = timeout;
    this.#client = createClient({
      ...options,
      RESP: 3,
      // These would let the client move to another socket unseen.
      maintNotifications: "disabled",
      // The client's own timeout would count the time for which this thread was busy.
      commandOptions: { ...options.commandOptions, timeout: 0 },
      socket: { ...options.socket, reconnectStrategy: false },
    });
    if (typeof this.#client.destroy !== "function") {
      throw new TypeError("connectRedis() needs version 5 or later of the redis package");
    }
    this.#client.on("error", (error) => {
      this.failure ??= error;
      onFailure();
    });
  }

  async subscribe(channel: string, receive: (message: Buffer) => void): Promise<void> {
    await this.#inTime(this.#client.connect());
    await this.checkRole();
    const listener = (message: Buffer) => {
      this.#received++;
      receive(message);
    };
    await this.#inTime(this.#client.subscribe(channel, listener, true));
  }

  async publish(channel: string, messages: Buffer[]): Promise<void> {
    const published = messages.map((message) => this.#client.publish(channel, message));
    // Behind the messages, so that they count as sent only if a primary took them.
    await Promise.all([this.#inTime(Promise.all(published)), this.checkRole()]);
  }

  /**
   * After a failover the old primary keeps its clients and accepts their messages, but passes none to the new one. In a
   * cluster a replica passes them on. HELLO is allowed whatever the user's permissions.
   */
  async checkRole(): Promise<void> {
    const reply = await this.#inTime(this.#client.sendCommand(["HELLO", "3"], { typeMapping: {} }));
    const { role, mode } = reply as { role?: string; mode?: string };
    if (role === "replica" && mode !== "cluster") {
      throw new Error(
        "The Redis server is a replica, from which messages reach no other. Connect to the primary.",
      );
    }
  }

  destroy(): void {
    if (this.#client.isOpen) this.#client.destroy();
  }

  /** A connection can go silent without closing. One that brings messages has not: the answer is behind them. */
  #inTime(reply: Promise<unknown>): Promise<unknown> {
    return new Promise((resolve, reject) => {
      let timer: Timer;
      const wait = (steps: number, received: number) => {
        timer = background(() => {
          if (this.#received !== received) wait(STEPS, this.#received);
          else if (steps > 1) wait(steps - 1, received);
          else reject(new Error(`Redis did not answer within ${this.#timeout} ms`));
        }, this.#timeout / STEPS);
      };
      wait(STEPS, this.#received);
      reply.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }
}
