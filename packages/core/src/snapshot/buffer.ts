/** The version, a length and a checksum are each an unsigned little-endian word of this size. */
export const WORD_BYTES = 4;
/** About how much is written or parsed at a time. */
export const CHUNK_BYTES: number = 64 * 1024;

/** Bytes that grow at the end, off the JavaScript heap. An item is a length and then that many bytes. */
export class ByteBuffer {
  bytes: Uint8Array;
  view: DataView;
  length = 0;

  constructor(expectedBytes = 0) {
    this.bytes = new Uint8Array(expectedBytes + CHUNK_BYTES);
    this.view = new DataView(this.bytes.buffer);
  }

  append(bytes: ArrayLike<number>): void {
    const at = this.#extend(bytes.length);
    this.bytes.set(bytes, at);
  }

  appendWord(word: number): void {
    const at = this.#extend(WORD_BYTES);
    this.view.setUint32(at, word, true);
  }

  appendItem(item: Uint8Array): void {
    this.appendWord(item.length);
    this.append(item);
  }

  /** Where the item at `at` ends, which may be past what there is. */
  endOf(at: number): number {
    return at + WORD_BYTES > this.length ? Infinity : at + WORD_BYTES + this.view.getUint32(at, true);
  }

  itemAt(at: number): Uint8Array {
    return this.bytes.subarray(at + WORD_BYTES, this.endOf(at));
  }

  dropFirst(count: number): void {
    if (count === 0) return;
    this.bytes.copyWithin(0, count, this.length);
    this.length -= count;
  }

  #extend(count: number): number {
    const at = this.length;
    this.length += count;
    if (this.length > this.bytes.length) {
      const larger = new Uint8Array(Math.max(this.length, 2 * at));
      larger.set(this.bytes.subarray(0, at));
      this.bytes = larger;
      this.view = new DataView(larger.buffer);
    }
    return at;
  }
}
