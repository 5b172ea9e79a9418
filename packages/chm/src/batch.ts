import { checkList, type MarkingTable } from "@concurrent-maps/core/internal";

/** About as many cache misses as a processor keeps under way. */
const CHUNK_KEYS = 32;
/** A smaller table is in the cache already, and hashing each key twice would only cost. */
const MIN_CAPACITY = 2 ** 16;

/** Gives the keys of a batch in order. It reads each once, a chunk ahead if that lets their cache misses overlap. */
export class BatchKeys<K> {
  readonly count: number;
  readonly #keys: ArrayLike<K>;
  readonly #table: MarkingTable | undefined;
  #chunk: K[] | undefined;
  #chunkStart = -CHUNK_KEYS;

  /** There is no `table` if the keys need a codec. */
  constructor(keys: ArrayLike<K>, table: MarkingTable | undefined) {
    this.count = checkList("keys", keys);
    this.#keys = keys;
    this.#table = table;
  }

  at(index: number): K {
    if (index >= this.#chunkStart + CHUNK_KEYS) this.#readChunk(index);
    return (this.#chunk === undefined ? this.#keys[index] : this.#chunk[index - this.#chunkStart]) as K;
  }

  #readChunk(from: number): void {
    this.#chunk = undefined;
    this.#chunkStart = from;
    if (this.#table === undefined || this.#table.kernel.capacity() < MIN_CAPACITY) return;
    // Copied first: reading an element can run a getter, which could use the scratch space.
    const chunk = new Array<K>(Math.min(CHUNK_KEYS, this.count - from));
    for (let i = 0; i < chunk.length; i++) chunk[i] = this.#keys[from + i] as K;
    this.#chunk = chunk;
    this.#table.prefetch(chunk);
  }
}
