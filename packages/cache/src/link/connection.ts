import type { Buffer } from "node:buffer";
import { createClient, type RedisClientOptions } from "redis";
import { background } from "../shared/timers.ts";

/**
 * One connection to Redis, which both subscribes and publishes, as RESP3 allows. It never reconnects: the client's
 * own way of doing so hides the moment from which nothing more is missed.
 */
export class Connection {
  /** Why it can no longer be trusted. */
  failure: unknown;
  readonly #client;
  readonly #timeout: number;

  constructor(options: RedisClientOptions, timeout: number, onFailure: () => void) {
    this.#timeout = timeout;
    this.#client = createClient({
      ...options,
      RESP: 3,
      // These would let the client move to another socket unseen.
      maintNotifications: "disabled",
      socket: { ...options.socket, reconnectStrategy: false },
    });
    this.#client.on("error", (error) => {
      this.failure ??= error;
      onFailure();
    });
  }

  async subscribe(channel: string, receive: (message: Buffer) => void): Promise<void> {
    await this.#inTime(this.#client.connect());
    await this.#inTime(this.#client.subscribe(channel, receive, true));
  }

  async publish(channel: string, messages: Buffer[]): Promise<void> {
    await this.#inTime(Promise.all(messages.map((message) => this.#client.publish(channel, message))));
  }

  async ping(): Promise<void> {
    await this.#inTime(this.#client.ping());
  }

  destroy(): void {
    if (this.#client.isOpen) this.#client.destroy();
  }

  /** A connection can go silent without closing. */
  #inTime(reply: Promise<unknown>): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const late = () => reject(new Error(`Redis did not answer within ${this.#timeout} ms`));
      const timer = background(late, this.#timeout);
      reply.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }
}
