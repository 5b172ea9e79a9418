import type { Packed } from "../codec/bytes/packed.ts";
import { LockTimeoutError } from "../errors.ts";
import {
  BUSY,
  IF_ABSENT,
  IF_PRESENT,
  KIND_HASH_MAP,
  LANE_KEY_CHUNK_DATA_BYTES,
  LANE_TICKET,
  LOST,
  MARK,
  OVERTAKE,
  UNMARK,
} from "../layout.ts";
import type { Heap, HeldLocks } from "../memory/heap.ts";
import { kernelLoader } from "../memory/kernel.ts";
import { writeKey } from "../memory/write-cell.ts";
import { isRunning, isStackOverflow } from "../runtime/stack.ts";
import { recursiveUpdate } from "../table/computed-keys.ts";
import { isDone, shapeFound } from "../table/outcome.ts";
import { APPLIED, type Condition, type Step, type TableKind } from "../table/table.ts";
import { isDead } from "../threads/liveness.ts";
import { Waiter } from "../threads/waiting.ts";
import { createBinHeap, openBinHeap } from "./heap.ts";
import { KERNEL, type Kernel } from "./kernel.generated.ts";
import { binShortcuts } from "./shortcuts.ts";
import { BinTable } from "./table.ts";

/** A condition that no entry meets, for taking a mark off and changing nothing else. */
const NEVER = IF_ABSENT | IF_PRESENT;
/** How long a free key is kept for the waiter whose turn it is. Only one that has died takes as long. */
const TURN_MS = 25;
/** A string this short fits the lane whatever its characters, so writing it cannot fail. */
const PREFETCHED_CHARACTERS = LANE_KEY_CHUNK_DATA_BYTES / 2;

interface Mark {
  readonly key: Packed;
  readonly ticket: number;
  /** False once its call has ended, if a stack overflow kept that from taking it off. */
  running: boolean;
  /** The `transform` that made it, of which each copy of the packages has its own. */
  readonly maker: (...args: never[]) => unknown;
}

/**
 * Bins that can run a callback at most once. The entry is marked with a ticket, which makes other writers of its
 * key wait, and the result is stored only if the mark is still there. So a waiter may take the mark off without
 * knowing whether its owner is dead.
 */
export class MarkingTable extends BinTable implements HeldLocks {
  declare readonly heap: Heap<Kernel>;
  declare readonly kernel: Kernel;
  /** The marks that this thread may have made, innermost last. */
  readonly #marks: Mark[];
  readonly #waiter: Waiter;

  constructor(heap: Heap<Kernel>) {
    super(heap);
    this.#marks = heap.threadLocal("marks", []);
    this.#waiter = new Waiter(heap.header.lockTimeout);
    heap.heldLocks = this;
  }

  /** See `Table.transform`. */
  transform(key: Packed, when: Condition, step: Step): Packed | undefined | typeof APPLIED {
    const depth = this.#marks.length;
    while (true) {
      const ticket = this.heap.enter().drawTicket();
      const mark: Mark = { key, ticket, running: true, maker: this.transform };
      try {
        this.#marks.push(mark);
        const outcome = this.update(key, undefined, when | MARK);
        const marked = isDone(outcome);
        if (!marked) this.#marks.pop();

        const shape = shapeFound(outcome);
        const current = shape === 0 ? undefined : this.result(shape);
        // The value went while it was being copied.
        if (shape !== 0 && current === undefined) continue;
        if (!marked) return current;

        const next = step(current);
        this.#unwindTo(depth + 1);
        const stored = this.#unmark(mark, next, 0);
        if (this.#marks[depth] === mark) this.#marks.pop();
        return stored ? APPLIED : this.#overtaken(key, when);
      } finally {
        mark.running = false;
        this.#unwindTo(depth);
      }
    }
  }

  clear(): void {
    if (!this.heap.enter().clear()) throw this.heap.full("the working space of clear()");
  }

  /** Starts the cache misses of some keys. It changes nothing. */
  prefetch(keys: unknown[]): void {
    const kernel = this.heap.enter();
    let count = 0;
    for (const key of keys) {
      if (typeof key === "number" || (typeof key === "string" && key.length <= PREFETCHED_CHARACTERS)) {
        kernel.expectKey(count++, writeKey(this.heap, key));
      }
    }
    kernel.prefetch(count);
  }

  isEmpty(): boolean {
    return this.#marks.length === 0;
  }

  recover(): void {
    if (this.#marks.length > 0 && !isRunning((this.#marks[0] as Mark).maker)) this.#unwindTo(0);
  }

  protected override contend(keyShape: number, valueShape: number, flags: number): number {
    const waiter = this.#waiter;
    const { lockTimeout } = this.heap.header;
    waiter.begin();
    try {
      while (true) {
        // A mark's ticket, or a negative number for the waiter whose turn it is.
        const ticket = this.heap.doubles[LANE_TICKET >> 3] as number;
        const own = this.#marks.find((mark) => mark.ticket === ticket);
        if (own?.running) throw recursiveUpdate();
        if (waiter.isImpatient()) this.kernel.queueUp();
        const timeout = ticket < 0 ? Math.min(TURN_MS, lockTimeout) : lockTimeout;
        const mayAsk = ticket > 0 && waiter.isInquiryDue();
        const abandoned =
          own !== undefined || (mayAsk && isDead(this.heap.memory, this.kernel.holderIn(ticket)));
        const overtake = abandoned || waiter.outlasts(ticket, timeout) ? OVERTAKE : 0;
        const outcome = this.kernel.update(keyShape, valueShape, flags | overtake);
        if (outcome !== BUSY) return outcome;
      }
    } finally {
      this.kernel.leaveQueue();
    }
  }

  #unmark({ key, ticket }: Mark, value: Packed | undefined, when: Condition): boolean {
    this.heap.enter();
    this.heap.doubles[LANE_TICKET >> 3] = ticket;
    return this.update(key, value, when | UNMARK) !== LOST;
  }

  /** Takes off the marks above `depth`, which include any that interrupted inner calls have left. */
  #unwindTo(depth: number): void {
    while (this.#marks.length > depth) {
      try {
        this.#unmark(this.#marks.at(-1) as Mark, undefined, NEVER);
      } catch (error) {
        // Any other error is the one that kept the mark from being made, such as a key that is too long.
        if (isStackOverflow(error)) throw error;
      }
      this.#marks.pop();
    }
  }

  #overtaken(key: Packed, when: Condition): Packed {
    // Deleting an absent key changes nothing, but waits for the thread that took over to finish.
    const winner = when === IF_ABSENT ? this.exchange(key, undefined, IF_ABSENT) : undefined;
    if (winner !== undefined) return winner;
    throw new LockTimeoutError(
      `The callback ran for longer than lockTimeout (${this.heap.header.lockTimeout} ms), and another thread took ` +
        "its key over. Its result was not stored.",
    );
  }
}

const loadBinKernel = /* @__PURE__ */ kernelLoader<Kernel>(KERNEL);

export const HASH_MAP: TableKind = {
  id: KIND_HASH_MAP,
  name: "ConcurrentHashMap",
  create: (settings, initialCapacity) =>
    new MarkingTable(createBinHeap(KIND_HASH_MAP, settings, initialCapacity, loadBinKernel)),
  open: (memory) => new MarkingTable(openBinHeap(memory, loadBinKernel)),
  shortcuts: (table, usual) => binShortcuts(table as MarkingTable, usual),
};
