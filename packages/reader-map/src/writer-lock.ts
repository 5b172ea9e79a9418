import { LockTimeoutError } from "@concurrent-maps/core";
import { type Heap, isDead, isRunning, Waiter } from "@concurrent-maps/core/internal/tables";
import type { Kernel } from "./kernel.generated.ts";

/** The outermost call of `run` that this thread is in, through any copy of the packages. */
interface Block {
  /** The instance of the kernel that has the lock, unless that has been taken over since. Outside a block, none. */
  holder: Kernel | undefined;
  /** That `run`, of which each copy has its own. */
  runner: (...args: never[]) => unknown;
  /** Whether the block has read without the lock, and whether it has been told of the loss. */
  readUnlocked: boolean;
  told: boolean;
}

/** One thread's side of the writers' lock: waiting, re-entry, and reporting a loss. See assembly/lock.ts. */
export class WriterLock {
  readonly #heap: Heap<Kernel>;
  readonly #kernel: Kernel;
  readonly #timeout: number;
  readonly #waiter: Waiter;
  readonly #block: Block;

  constructor(heap: Heap<Kernel>) {
    this.#heap = heap;
    this.#kernel = heap.kernel;
    this.#timeout = heap.header.lockTimeout;
    this.#waiter = new Waiter(this.#timeout);
    const blank = { holder: undefined, runner: this.run, readUnlocked: false, told: false };
    this.#block = heap.threadLocal<Block>("block", blank);
  }

  /** Whether this thread is inside `run`. */
  get entered(): boolean {
    return this.#block.holder !== undefined;
  }

  /** Runs `work` once, under the lock. */
  run<T>(work: () => T): T {
    if (this.entered) return work();
    const block = this.#block;
    // That has the end of the turn call `recover`.
    this.#heap.enter();
    block.runner = this.run;
    block.readUnlocked = false;
    block.told = false;
    if (!this.#kernel.tryLock(0)) this.#wait();
    block.holder = this.#kernel;
    try {
      const result = work();
      // Its result may rest on another holder's unfinished work.
      if (block.readUnlocked && !block.told) throw this.lost();
      return result;
    } finally {
      const holder = block.holder as Kernel | undefined;
      block.holder = undefined;
      holder?.unlock();
    }
  }

  /** Call before each write in a block. A kernel writes only under a lock that it holds itself. */
  bringHere(): void {
    const block = this.#block;
    const { holder } = block;
    if (holder === this.#kernel || holder === undefined) return;
    this.#heap.enter().receiveLock(holder.heldWord());
    block.holder = this.#kernel;
    holder.unlock();
  }

  isHeld(): boolean {
    return this.entered || this.#kernel.holdsLock() !== 0;
  }

  /** Releases the lock if a call that held it was interrupted. */
  recover(): void {
    const block = this.#block;
    const { holder } = block;
    if (holder !== undefined && isRunning(block.runner)) return;
    block.holder = undefined;
    holder?.unlock();
    this.#kernel.unlock();
  }

  /** For one operation that is safe to repeat: outside a block, it starts again if it is overtaken. */
  runToEnd<T>(operation: () => T): T {
    if (this.entered) return operation();
    while (true) {
      try {
        return this.run(operation);
      } catch (error) {
        if (!this.#block.told) throw error;
      }
    }
  }

  /** Call after each read. In a block it shows progress, and finds out whether the lock covered the read. */
  noteRead(): void {
    const block = this.#block;
    if (block.holder !== undefined && !block.holder.touchLock()) block.readUnlocked = true;
  }

  /** Throws if this thread's block has been overtaken. */
  check(): void {
    if (!this.#block.holder?.touchLock()) throw this.lost();
  }

  /** The error for a block that has been overtaken. */
  lost(): LockTimeoutError {
    this.#block.told = true;
    return new LockTimeoutError(
      `This thread held the map's lock for longer than lockTimeout (${this.#timeout} ms) without using the map, ` +
        "and another took it over. What it wrote before that stays; nothing was stored since.",
    );
  }

  #wait(): void {
    const kernel = this.#kernel;
    const waiter = this.#waiter;
    let holder = kernel.watchLock();
    waiter.begin();
    while (true) {
      const expired = waiter.outlasts(holder);
      if (kernel.tryLock(expired || waiter.isImpatient() ? 1 : 0)) return;
      if (!expired && !waiter.isInquiryDue()) continue;
      if ((expired || this.#areHoldersDead()) && kernel.takeOver()) return;
      // Only now and then: a Waiter spins anew after each sign of progress, and would never sleep.
      holder = kernel.watchLock();
    }
  }

  /** If so, no live thread can have held the lock ever since `watchLock`. */
  #areHoldersDead(): boolean {
    const kernel = this.#kernel;
    let areDead = true;
    // Every one is asked about, as the answers may come late.
    for (let lane = kernel.newestLane(); lane !== 0; lane = kernel.olderLane(lane)) {
      const holder = kernel.holderNamedBy(lane);
      if (holder !== 0 && !isDead(this.#heap.memory, holder)) areDead = false;
    }
    return areDead;
  }
}
