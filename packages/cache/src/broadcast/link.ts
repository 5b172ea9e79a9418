import { Buffer } from "node:buffer";
import type { Packed } from "@concurrent-maps/core/internal";
import type { OpenMemory } from "@concurrent-maps/core/internal/tables";
import type { RedisClientOptions } from "redis";
import type { Events } from "../entries/events.ts";
import { type Invalidation, isClear, parseMessage } from "../entries/invalidation.ts";
import type { Settings } from "../memory/settings.ts";
import { Connection } from "./connection.ts";
import type { Numbered, Outbox } from "./outbox.ts";

/** The options of `connectRedis`. */
export interface RedisOptions {
  /** The pub/sub channel. Give each cache its own, the same on every machine. */
  channel: string;
  /** The server, which must be Redis 6 or later. Default: that of `client`, or else localhost. */
  url?: string | undefined;
  /** More options for the client's `createClient`, such as credentials and TLS. */
  client?: RedisClientOptions | undefined;
  /** Milliseconds without an answer after which the connection counts as lost. Default 5,000. */
  timeout?: number | undefined;
  /** Do not clear the cache on first connecting, though it may have missed invalidations. Default `false`. */
  keepEntries?: boolean | undefined;
}

/** A cache's tie to a Redis channel. Like any open socket, it keeps the process alive until it is closed. */
export interface RedisLink {
  /** Whether invalidations are arriving. While not, entries stored since the loss may be out of date. */
  readonly connected: boolean;
  /** Sends what is unsent, if it is connected, and disconnects. */
  close(): Promise<void>;
}

/** What a link needs of its cache. */
type Linked = OpenMemory & { readonly settings: Settings; readonly events: Events };

/** Applies an invalidation that has arrived, and does not pass it on. */
type Apply = (kind: Invalidation, subject: Packed | undefined) => void;

/** The first byte of a message. The sender's id follows, then what entries/invalidation.ts describes. */
const VERSION = 1;
/** Messages for one round trip. A whole backlog could take longer than the timeout, again and again. */
const BATCH = 256;
const FIRST_RETRY_MS = 25;
const LONGEST_RETRY_MS = 1000;
/** How long a message can wait if its thread died before it could notify. */
const LONGEST_WAIT_MS = 1000;

export class Link implements RedisLink {
  readonly #cache: Linked;
  readonly #outbox: Outbox;
  readonly #apply: Apply;
  readonly #options: RedisOptions;
  readonly #timeout: number;
  readonly #signature: Buffer;
  #connection: Connection | undefined;
  #closing = false;
  #running: Promise<void> | undefined;
  #endPause: (() => void) | undefined;

  constructor(cache: Linked, outbox: Outbox, apply: Apply, options: RedisOptions) {
    this.#cache = cache;
    this.#outbox = outbox;
    this.#apply = apply;
    this.#options = options;
    this.#timeout = options.timeout ?? 5000;
    this.#signature = Buffer.concat([Uint8Array.of(VERSION), Buffer.from(cache.settings.id)]);
  }

  get connected(): boolean {
    return this.#connection !== undefined && this.#connection.failure === undefined;
  }

  async open(): Promise<void> {
    this.#cache.retain();
    try {
      await this.#connect(!this.#options.keepEntries);
    } catch (error) {
      this.#cache.release();
      throw error;
    }
    this.#running = this.#run().finally(() => this.#cache.release());
  }

  async close(): Promise<void> {
    this.#closing = true;
    this.#endPause?.();
    this.#outbox.posted.notify();
    await this.#running;
  }

  async #connect(clear: boolean): Promise<void> {
    const { url, client, channel } = this.#options;
    const options = url === undefined ? { ...client } : { ...client, url };
    const connection = new Connection(options, this.#timeout, () => this.#outbox.posted.notify());
    try {
      await connection.subscribe(channel, (message) => this.#receive(message));
      // Only now: from here on nothing is missed.
      if (clear) this.#apply("clear", undefined);
    } catch (error) {
      connection.destroy();
      throw error;
    }
    this.#connection = connection;
  }

  async #run(): Promise<void> {
    for (let connection = this.#connection; connection !== undefined; connection = this.#connection) {
      this.#outbox.countSender(1);
      try {
        await this.#serve(connection);
      } catch (cause) {
        this.#connection = undefined;
        this.#dropAll(new Error("The connection to Redis was lost, so the cache was cleared", { cause }));
      }
      this.#outbox.countSender(-1);
      this.#connection = undefined;
      connection.destroy();
      await this.#reconnect();
    }
  }

  async #reconnect(): Promise<void> {
    for (
      let ms = FIRST_RETRY_MS;
      !this.#closing && !this.#connection;
      ms = Math.min(2 * ms, LONGEST_RETRY_MS)
    ) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, ms);
        this.#endPause = () => resolve(clearTimeout(timer));
      });
      // The loss has been reported once, which is enough.
      if (!this.#closing) await this.#connect(true).catch(() => {});
    }
  }

  /** Sends what threads post, until the link is closed. A message is forgotten only once Redis has taken it. */
  async #serve(connection: Connection): Promise<void> {
    let answered = performance.now();
    while (true) {
      if (connection.failure !== undefined) throw connection.failure;
      const closing = this.#closing;
      const seen = this.#outbox.posted.read();
      const unsent = this.#outbox.unsent();
      if (unsent.length > 0) {
        await this.#send(connection, unsent);
        answered = performance.now();
      } else if (performance.now() - answered >= this.#timeout / 2) {
        await connection.checkRole();
        answered = performance.now();
      }
      if (closing) return;
      await this.#outbox.posted.changed(seen, Math.min(this.#timeout / 2, LONGEST_WAIT_MS));
    }
  }

  async #send(connection: Connection, unsent: Numbered[]): Promise<void> {
    const clear = unsent.find(([message]) => isClear(message));
    const needed = clear === undefined ? unsent : [clear];
    for (let at = 0; at < needed.length; at += BATCH) {
      const batch = needed.slice(at, at + BATCH);
      const messages = batch.map(([message]) => Buffer.concat([this.#signature, message]));
      await connection.publish(this.#options.channel, messages);
      this.#outbox.sent(clear === undefined ? batch : unsent);
    }
  }

  #receive(message: Buffer): void {
    const { length } = this.#signature;
    if (this.#signature.equals(message.subarray(0, length))) return;
    try {
      if (message[0] !== VERSION)
        throw new RangeError(`The message is of version ${message[0]}, not ${VERSION}`);
      this.#apply(...parseMessage(message.subarray(length)));
    } catch (cause) {
      this.#dropAll(
        new Error("A message from Redis could not be applied, so the cache was cleared", { cause }),
      );
    }
  }

  #dropAll(reason: Error): void {
    try {
      this.#apply("clear", undefined);
      this.#cache.events.report(reason);
    } catch (error) {
      this.#cache.events.report(error);
    }
  }
}
