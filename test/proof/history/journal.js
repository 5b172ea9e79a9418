// One thread's record of its calls, in shared memory so that it outlives a kill at any instruction.

const { add, load, store } = Atomics;
const HEADER_BYTES = 4;
/** More than any one record takes. */
const MARGIN = 65536;

export const createJournal = (bytes) => new SharedArrayBuffer(HEADER_BYTES + MARGIN + bytes);

/** Appends and reads JSON records. `clock` is a counter shared by all threads, which orders their calls. */
export class Journal {
  #length;
  #bytes;
  #clock;

  constructor(buffer, clock) {
    this.#length = new Int32Array(buffer, 0, 1);
    this.#bytes = Buffer.from(buffer, HEADER_BYTES);
    this.#clock = clock;
  }

  get full() {
    return this.length > this.#bytes.length - MARGIN;
  }

  get length() {
    return load(this.#length, 0);
  }

  erase() {
    store(this.#length, 0, 0);
  }

  append(record) {
    const at = this.length;
    const text = `,${JSON.stringify(record)}`;
    if (at + text.length > this.#bytes.length) throw new RangeError("The journal is full");
    store(this.#length, 0, at + this.#bytes.write(text, at, "latin1"));
  }

  records() {
    return JSON.parse(`[${this.#bytes.toString("latin1", 1, this.length)}]`);
  }

  /** Records `perform(operation)`. The times hug the call, since a wider interval would excuse more. */
  record(operation, perform) {
    this.append([operation, load(this.#clock, 0)]);
    const start = add(this.#clock, 0, 1) + 1;
    const outcome = perform(operation);
    this.append([start, add(this.#clock, 0, 1) + 1, outcome]);
  }

  /** The calls so far. One that has not returned has no `outcome`, and never ends. */
  calls(thread) {
    const records = this.records();
    const calls = [];
    for (let i = 0; i < records.length; i += 2) {
      const [operation, announced] = records[i];
      const [start, end, outcome] = records[i + 1] ?? [announced, Number.POSITIVE_INFINITY];
      calls.push({ thread, operation, start, end, outcome });
    }
    return calls;
  }
}
