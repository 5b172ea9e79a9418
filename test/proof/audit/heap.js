// Accounts for every block and page of a map that no thread is using.

import * as L from "../../../packages/core/build/layout.js";
import * as S from "../../../packages/core/build/memory/schema-layout.js";

/** As assembly/memory/classes.ts, but by listing the sizes: the audit shares no arithmetic with the kernel. */
export const CLASS_BYTES = [0, 32, 48, 64, 80, 96, 112, 128];
for (let base = 128; base < L.MAX_BLOCK_BYTES; base *= 2)
  CLASS_BYTES.push(...[5, 6, 7, 8].map((n) => (n * base) / 4));

export function check(condition, problem) {
  if (!condition) throw new Error(`Heap audit: ${problem()}`);
}

/** A table's audit claims all that the table holds; `finish` claims the rest, and finds what nobody has. */
export class Ledger {
  #words;
  #owners = new Map();
  /** For each page, how many of its blocks have been claimed. */
  #claimed;
  /** What is in the reserve, but for the lanes, which stay there, and free blocks. */
  lodgers = [];

  constructor(memory) {
    memory.grow(0);
    this.#words = new Uint32Array(memory.buffer);
    this.pageCount = this.u32(L.HEADER_PAGE_COUNT);
    this.pageLimit = this.u32(L.HEADER_PAGE_LIMIT);
    this.reserveStart = this.pageLimit - Math.min(Math.max(this.pageLimit >> 7, 11), 256);
    this.#claimed = new Uint16Array(this.pageCount);
  }

  /** The halves of a word, or of the one that it stands for if it is pending. */
  swapped(address) {
    const lane = this.u32(address) - L.WORD_PENDING;
    const at = lane % 16 === 0 && lane > 16 ? lane + L.LANE_SWAP_WORD : address;
    check(
      at === address || this.u32(lane + L.LANE_SWAP_ADDRESS) === address,
      () => "a pending word has no swap",
    );
    return [this.u32(at), this.u32(at + 4)];
  }

  u32(address) {
    return this.#words[address >>> 2];
  }

  page(number) {
    const low = this.u32(L.DESCRIPTORS + number * 8);
    const high = this.u32(L.DESCRIPTORS + number * 8 + 4);
    return {
      sizeClass: ((low >>> L.CLASS_SHIFT) | (high << (32 - L.CLASS_SHIFT))) & L.CLASS_MASK,
      carved: (low >>> L.CARVED_SHIFT) & L.FIELD_MASK,
      listed: (low >>> L.LISTED_SHIFT) & L.FIELD_MASK,
      head: low & L.FIELD_MASK,
    };
  }

  #own(address, owner) {
    check(!this.#owners.has(address), () => `${address} is both ${this.#owners.get(address)} and ${owner}`);
    this.#owners.set(address, owner);
    this.#claimed[address >>> L.PAGE_SHIFT]++;
    const mayStay = owner === "a lane" || owner === "free in its page";
    if (address >>> L.PAGE_SHIFT >= this.reserveStart && !mayStay) this.lodgers.push(owner);
  }

  claimBlock(address, bytes, owner) {
    const { sizeClass, carved } = this.page(address >>> L.PAGE_SHIFT);
    const index = (address % L.PAGE_BYTES) / CLASS_BYTES[sizeClass];
    check(Number.isInteger(index) && index < carved, () => `${owner} at ${address} is no allocated block`);
    check(bytes <= CLASS_BYTES[sizeClass], () => `${owner} at ${address} overflows its block`);
    this.#own(address, owner);
  }

  claimPage(address, owner) {
    const whole =
      address % L.PAGE_BYTES === 0 && this.page(address >>> L.PAGE_SHIFT).sizeClass === L.CLASS_WHOLE;
    check(whole && address > 0, () => `${owner} at ${address} is no allocated page`);
    this.#own(address, owner);
  }

  claimBlob(ref, owner) {
    let chunk = this.u32(ref + L.REF_CHUNK);
    for (let left = this.u32(ref + L.REF_LENGTH); left > 0; left -= L.CHUNK_DATA_BYTES) {
      this.claimBlock(chunk, L.CHUNK_DATA + Math.min(left, L.CHUNK_DATA_BYTES), owner);
      chunk = this.u32(chunk + L.CHUNK_NEXT);
    }
    check(chunk === 0, () => `${owner} is longer than its reference says`);
  }

  lanes() {
    const lanes = [];
    for (let lane = this.u32(L.HEADER_LANES); lane !== 0; lane = this.u32(lane + L.LANE_NEXT)) {
      check(!lanes.includes(lane), () => "the lanes form a loop");
      lanes.push(lane);
    }
    return lanes;
  }

  /** Returns what no thread can use again: the `bytes` of ownerless blocks and borrowed lanes, and whole `pages`. */
  finish({ interrupted = false } = {}) {
    const lost = { bytes: 0, pages: 0 };
    this.#claimSchemas();
    for (const lane of this.lanes()) {
      this.claimBlock(lane, L.LANE_BYTES, "a lane");
      if (this.u32(lane + L.LANE_BORROWED) === 0) this.#claimCache(lane, interrupted);
      else lost.bytes += L.LANE_BYTES;
    }
    const end = Math.min(this.pageCount, this.#words.byteLength / L.PAGE_BYTES);
    for (let number = this.u32(L.HEADER_FIRST_PAGE); number < end; number++) {
      if (this.page(number).sizeClass === L.CLASS_WHOLE) lost.pages += 1 - this.#claimed[number];
      else lost.bytes += this.#settle(number);
    }
    return lost;
  }

  /** The first page that has room but no hint to lead an allocation to it, if there is one. */
  hiddenPage() {
    // The spare pages and the reserve (assembly/memory/search.ts) are searched without hints.
    const end = Math.min(this.reserveStart - 4, this.#words.byteLength / L.PAGE_BYTES);
    for (let number = this.u32(L.HEADER_FIRST_PAGE); number < end; number++) {
      const { sizeClass, carved, listed } = this.page(number);
      const hasRoom = listed > 0 || (carved + 1) * CLASS_BYTES[sizeClass] <= L.PAGE_BYTES;
      const group = number >> L.GROUP_SHIFT;
      const hints = this.u32(L.HINTS + sizeClass * L.HINT_BYTES_PER_CLASS + (group >> 5) * 4);
      if (hasRoom && !(hints & (1 << group))) return number;
    }
    return undefined;
  }

  /** Claims the blocks of schemas, and checks that the published ones are whole, apart and all different. */
  #claimSchemas() {
    const blocks = Array.from({ length: S.MAX_SCHEMA_BLOCKS }, (_, n) =>
      this.u32(S.HEADER_SCHEMA_BLOCKS + 4 * n),
    );
    for (const block of blocks)
      if (block !== 0) this.claimBlock(block, L.MAX_BLOCK_BYTES, "a block of schemas");
    const texts = new Set();
    const units = new Set();
    for (let id = this.u32(S.HEADER_NEWEST_SCHEMA); id !== 0; ) {
      const block = blocks[Math.floor(id / S.UNITS_PER_SCHEMA_BLOCK)];
      check(block > 0, () => `schema ${id} is in no block`);
      const address = block + (id % S.UNITS_PER_SCHEMA_BLOCK) * S.SCHEMA_UNIT_BYTES;
      const view = new DataView(this.#words.buffer, address);
      const length = view.getUint16(S.SCHEMA_LENGTH, true);
      check(
        address + S.SCHEMA_TEXT + length <= block + L.MAX_BLOCK_BYTES,
        () => `schema ${id} overflows its block`,
      );
      for (let unit = id; (unit - id) * S.SCHEMA_UNIT_BYTES < S.SCHEMA_TEXT + length; unit++) {
        check(
          unit < this.u32(S.HEADER_SCHEMA_CURSOR) && !units.has(unit),
          () => `schema ${id} is in another's room`,
        );
        units.add(unit);
      }
      const text = String.fromCharCode(...new Uint8Array(view.buffer, address + S.SCHEMA_TEXT, length));
      check(/^\[".*"\]$/.test(text), () => `schema ${id} is not whole`);
      check(!texts.has(text), () => `schema ${id} is published twice`);
      texts.add(text);
      id = view.getUint16(S.SCHEMA_OLDER, true);
    }
  }

  #claimCache(lane, interrupted) {
    let cached = 0;
    for (let sizeClass = 1; sizeClass <= L.LAST_BLOCK_CLASS; sizeClass++) {
      for (let block = this.u32(lane + L.LANE_CACHE + sizeClass * 4); block !== 0; block = this.u32(block)) {
        this.claimBlock(block, CLASS_BYTES[sizeClass], "free in a lane's cache");
        cached += CLASS_BYTES[sizeClass];
      }
    }
    // An interruption between a list and its count leaves the count, a hint, one block out until the next flush.
    const error = Math.abs(cached - (this.u32(lane + L.LANE_CACHED_BYTES) | 0));
    check(error <= (interrupted ? 1024 : 0), () => "a lane miscounts its cache");
  }

  /** Claims a page's free blocks, and returns its bytes that are left unclaimed. */
  #settle(number) {
    const { sizeClass, carved, listed, head } = this.page(number);
    for (let n = 0, index = head; n < listed; n++) {
      const block = number * L.PAGE_BYTES + index * L.BLOCK_ALIGNMENT;
      this.claimBlock(block, 0, "free in its page");
      index = this.u32(block);
    }
    return (carved - this.#claimed[number]) * CLASS_BYTES[sizeClass];
  }
}
