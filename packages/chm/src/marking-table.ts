import { LockTimeoutError } from "@concurrent-maps/core";
import {
  APPLIED,
  BinTable,
  binShortcuts,
  type Condition,
  createBinHeap,
  DONE,
  IF_ABSENT,
  IF_PRESENT,
  KIND_HASH_MAP,
  LANE_TICKET,
  LOST,
  MARK,
  OUTCOME_SHAPE_SHIFT,
  openBinHeap,
  type Packed,
  STATUS_MASK,
  type Step,
  type TableKind,
  UNMARK,
} from "@concurrent-maps/core/internal";

/** A condition that no entry meets, for taking a mark off and changing nothing else. */
const NEVER = IF_ABSENT | IF_PRESENT;

interface Mark {
  readonly key: Packed;
  readonly ticket: number;
}

/**
 * Bins that can run a callback at most once. The entry is marked with a ticket, which makes other writers of its
 * key wait, and the result is stored only if the mark is still there. So a waiter may take the mark off without
 * knowing whether its owner is dead.
 */
export class MarkingTable extends BinTable {
  /** This thread's marks, innermost last. */
  readonly #marks: Mark[] = [];

  /** See `KeyedMap.transform`. */
  transform(key: Packed, when: Condition, step: Step): Packed | undefined | typeof APPLIED {
    const depth = this.#marks.length;
    while (true) {
      try {
        const outcome = this.update(key, undefined, when | MARK);
        const marked = (outcome & STATUS_MASK) === DONE;
        const ticket = this.heap.doubles[LANE_TICKET >> 3] as number;
        if (marked) this.#marks.push({ key, ticket });

        const shape = outcome >> OUTCOME_SHAPE_SHIFT;
        const current = shape === 0 ? undefined : this.result(shape);
        // The value went while it was being copied.
        if (shape !== 0 && current === undefined) continue;
        if (!marked) return current;

        const next = step(current);
        this.#unwindTo(depth + 1);
        const stored = this.#unmark(key, ticket, next, 0);
        this.#marks.pop();
        return stored ? APPLIED : this.#overtaken(key, when);
      } finally {
        this.#unwindTo(depth);
      }
    }
  }

  protected override holds(ticket: number): boolean {
    return this.#marks.some((mark) => mark.ticket === ticket);
  }

  #unmark(key: Packed, ticket: number, value: Packed | undefined, when: Condition): boolean {
    if (!this.heap.borrowed) this.heap.borrowLane();
    this.heap.doubles[LANE_TICKET >> 3] = ticket;
    return this.update(key, value, when | UNMARK) !== LOST;
  }

  /** Takes off the marks above `depth`, which include any that a stack overflow made inner calls leave. */
  #unwindTo(depth: number): void {
    while (this.#marks.length > depth) {
      const { key, ticket } = this.#marks.at(-1) as Mark;
      this.#unmark(key, ticket, undefined, NEVER);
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

export const HASH_MAP: TableKind = {
  id: KIND_HASH_MAP,
  name: "ConcurrentHashMap",
  create: (settings, initialCapacity) =>
    new MarkingTable(createBinHeap(KIND_HASH_MAP, settings, initialCapacity)),
  open: (memory) => new MarkingTable(openBinHeap(memory)),
  shortcuts: (table, usual) => binShortcuts(table as MarkingTable, usual),
};
