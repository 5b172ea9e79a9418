import { RecursiveUpdateError } from "../errors.ts";
import type { Heap, HeldLocks } from "../memory/heap.ts";
import { isRunning } from "../runtime/stack.ts";

export function recursiveUpdate(): RecursiveUpdateError {
  return new RecursiveUpdateError("A compute or merge callback may not write to the key it is computing");
}

interface Running<Key> {
  /** Innermost last, up to `depth`. Assigning a number cannot overflow the stack, as a call could. */
  readonly keys: Key[];
  depth: number;
  /** The outermost call's `run`, of which each copy of the packages has its own. */
  runner: (...args: never[]) => unknown;
}

/** The keys whose callbacks this thread is running, for a table that leaves no mark on them. */
export class ComputedKeys<Key> implements HeldLocks {
  readonly #running: Running<Key>;
  readonly #same: (a: Key, b: Key) => boolean;
  readonly #beforeRun: (() => void) | undefined;

  constructor(heap: Heap, same: (a: Key, b: Key) => boolean, beforeRun?: () => void) {
    this.#running = heap.threadLocal<Running<Key>>("computed keys", { keys: [], depth: 0, runner: this.run });
    this.#same = same;
    this.#beforeRun = beforeRun;
  }

  isEmpty(): boolean {
    return this.#running.depth === 0;
  }

  run<In, Out>(key: Key, callback: (input: In) => Out, input: In): Out {
    const running = this.#running;
    const { depth } = running;
    this.#beforeRun?.();
    if (depth === 0) running.runner = this.run;
    running.keys[depth] = key;
    running.depth = depth + 1;
    try {
      return callback(input);
    } finally {
      running.depth = depth;
    }
  }

  /** Throws if a callback for this key is running. */
  refuse(key: Key): void {
    const { keys, depth } = this.#running;
    for (let i = 0; i < depth; i++) if (this.#same(keys[i] as Key, key)) throw recursiveUpdate();
  }

  recover(): void {
    const running = this.#running;
    if (running.depth > 0 && !isRunning(running.runner)) running.depth = 0;
  }
}
