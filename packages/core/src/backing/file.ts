// Memory that several processes share. @concurrent-maps/shm opens and maps the files; see shareable.ts for a class's side.
//
// It is a WebAssembly memory that never grows, with a file mapped over it:
//
//   0           extent                 held back                  end
//   | in the file | not yet: never touch | spare, reserve: in the file | local | shm's |
//
// Touching a page that the file lacks is SIGBUS, so whatever is read must lie below the extent or in the part held
// back. The kernel's `isMapped` and `Heap.viewOf` see to that; `memory.buffer.byteLength` means nothing here. What is
// held back is there from the start, so that a map still reads and deletes when the filesystem is full.
//
// The file has the part held back first, and grows by appending zeros. That takes the room at once or fails, cannot
// overwrite what another process has stored, and needs no native call, so any thread that was sent a handle can do it.

import {
  FILE_TAIL_PAGES,
  HEADER_EXTENT,
  HEADER_HELD_BACK,
  HEADER_LOCAL,
  LOCAL_OWNER,
  LOCAL_PATH,
  LOCAL_PATH_BYTES,
  MAX_BLOCK_BYTES,
  MAX_WASM_PAGES,
  WASM_PAGE_BYTES,
} from "../layout.ts";
import { builtin, isPermitted, standard } from "../runtime/platform.ts";
import { isStackOverflow } from "../runtime/stack.ts";
import { lazyThreadLocal } from "../runtime/thread-local.ts";
import { reserveMemory } from "./anonymous.ts";
import { describeRefusal } from "./errors.ts";

/** Two addresses, each a multiple of 64 KiB. The memory has FILE_TAIL_PAGES more pages past `end`. */
export interface Span {
  readonly heldBack: number;
  readonly end: number;
}

/** What the thread that mapped a memory has, and the threads that were sent it lack. */
export interface Opening {
  /** Open for appending. */
  readonly descriptor: number;
  isDead(owner: number): boolean;
}

type Files = typeof import("node:fs");
type Creator = (span: Span) => BackingFile;

/** The most that racing processes each append beyond what was wanted. */
const APPENDED_BYTES = 256 * 1024;

/** A full map asks for room dozens of times in each write. Calls are counted too, as fake timers stop the clock. */
const RETRY_MS = 1;
const RETRY_CALLS = 1000;

/** shm may use another copy of the packages. */
const state = /* @__PURE__ */ lazyThreadLocal("files", () => ({
  files: new WeakMap<WebAssembly.Memory, BackingFile>(),
  creator: undefined as Creator | undefined,
}));
let zeros: Uint8Array | undefined;

/** Has `creator` give a new, empty file to every memory that is made while `make` runs. */
export function withFiles(creator: Creator, make: () => void): void {
  state().creator = creator;
  try {
    make();
  } finally {
    state().creator = undefined;
  }
}

export function fileCreator(): Creator | undefined {
  return state().creator;
}

function headerWord(memory: WebAssembly.Memory, address: number): number {
  return new DataView(memory.buffer).getUint32(address, true);
}

/** The file behind a formatted memory, if it has one. Other processes may then be using it. */
export function fileOf(memory: WebAssembly.Memory): BackingFile | undefined {
  const end = headerWord(memory, HEADER_LOCAL);
  if (end === 0) return undefined;
  return (
    state().files.get(memory) ??
    new BackingFile(memory, { heldBack: headerWord(memory, HEADER_HELD_BACK), end })
  );
}

/** How many bytes from the start of any memory may be touched. */
export function extentOf(memory: WebAssembly.Memory): number {
  if (headerWord(memory, HEADER_LOCAL) === 0) return memory.buffer.byteLength;
  return Atomics.load(new Int32Array(memory.buffer), HEADER_EXTENT / 4) * WASM_PAGE_BYTES;
}

/** One thread's access to the file behind one memory. */
export class BackingFile {
  readonly memory: WebAssembly.Memory;
  readonly span: Span;
  /** The words that are private to this process. */
  readonly local: Uint32Array;
  /** The last page, which only shm uses. */
  readonly tail: readonly [from: number, to: number];
  opening: Opening | undefined;
  /** Why this thread's last try at lengthening the file failed, if it did. */
  refusal: { readonly error: Error; readonly at: number; calls: number } | undefined;

  constructor(memory: WebAssembly.Memory, span: Span) {
    this.memory = memory;
    this.span = span;
    this.local = new Uint32Array(memory.buffer, span.end, LOCAL_PATH / 4);
    const size = span.end + FILE_TAIL_PAGES * WASM_PAGE_BYTES;
    this.tail = [size - WASM_PAGE_BYTES, size];
    state().files.set(memory, this);
  }

  /**
   * A memory to map a file over. It tells all threads of this process who they are, and where the file is.
   *
   * The engine must unmap a memory when it frees it. Bun's allocator keeps a range of up to 2 GiB for other objects, which
   * would then live in the file, so every such memory claims that it may grow to 4 GiB.
   */
  static reserve(span: Span, path: string, owner: number, opening: Opening): BackingFile {
    const memory = reserveMemory(span.end / WASM_PAGE_BYTES + FILE_TAIL_PAGES, MAX_WASM_PAGES + 1);
    const file = new BackingFile(memory, span);
    const encoded = new (standard("TextEncoder"))().encode(path);
    file.opening = opening;
    file.local[LOCAL_OWNER / 4] = owner;
    file.local[LOCAL_PATH_BYTES / 4] = encoded.length;
    new Uint8Array(memory.buffer).set(encoded, span.end + LOCAL_PATH);
    return file;
  }

  get path(): string {
    const bytes = new Uint8Array(
      this.memory.buffer,
      this.span.end + LOCAL_PATH,
      this.local[LOCAL_PATH_BYTES / 4],
    );
    return new (standard("TextDecoder"))().decode(bytes.slice());
  }

  /** Backs the first `pages` of a new memory and writes its span into the header, or throws why it could not. */
  format(pages: number): WebAssembly.Memory {
    const backed = this.#append(pages, true);
    if (this.refusal) throw this.refusal.error;
    const view = new DataView(this.memory.buffer);
    view.setUint32(HEADER_HELD_BACK, this.span.heldBack, true);
    view.setUint32(HEADER_LOCAL, this.span.end, true);
    this.#raiseExtent(backed);
    return this.memory;
  }

  /** What the kernel calls in place of `memory.grow`: takes the extent towards `pages`. */
  extend(pages: number): void {
    const { refusal } = this;
    if (refusal && ++refusal.calls < RETRY_CALLS && performance.now() - refusal.at < RETRY_MS) return;
    this.#raiseExtent(this.#append(pages, false));
  }

  /** Throws unless the file backs all of a formatted memory that is in use. Touching the rest would be SIGBUS. */
  check(): void {
    const isWhole =
      this.#backedBytes() >= WASM_PAGE_BYTES &&
      headerWord(this.memory, HEADER_LOCAL) === this.span.end &&
      // In this order, as the file grows before the extent does.
      Math.min(extentOf(this.memory), this.span.heldBack) <= this.#backedBytes();
    if (!isWhole) throw new Error(`${this.path} has been cut short. Restart all processes that use it.`);
  }

  /** How large the filesystem would let the memory become. Infinity if there is no telling. */
  limit(): number {
    try {
      if (!isPermitted({ name: "sys", kind: "statfs" })) return Infinity;
      const { blocks, bfree, bsize } = (builtin("node:fs") as Files).statfsSync(this.path);
      return blocks === 0
        ? Infinity
        : extentOf(this.memory) + this.span.end - this.span.heldBack + bfree * bsize;
    } catch {
      return Infinity;
    }
  }

  /** Whether a largest block at `address` lies in the part that is held back. */
  isHeldBack(address: number): boolean {
    return address >= this.span.heldBack && address + MAX_BLOCK_BYTES <= this.span.end;
  }

  /** How many bytes from the start of the memory the file backs. */
  #backedBytes(): number {
    const fs = builtin("node:fs") as Files;
    const { size } = this.opening ? fs.fstatSync(this.opening.descriptor) : fs.lstatSync(this.path);
    return size - (this.span.end - this.span.heldBack);
  }

  /** Lengthens the file to back the first `pages` of the memory, or as many as it can. Returns how many bytes it backs. */
  #append(pages: number, isNew: boolean): number {
    const fs = builtin("node:fs") as Files;
    const bytes = Math.min(pages * WASM_PAGE_BYTES, this.span.heldBack);
    // By one call, so that a worker that is terminated leaves no descriptor open.
    const flag = (fs.constants.O_WRONLY | fs.constants.O_APPEND | fs.constants.O_NOFOLLOW) as never;
    let backed = -1;
    try {
      // Zeros must not take the place of what was cut off.
      if (!isNew) this.check();
      zeros ??= new Uint8Array(APPENDED_BYTES);
      for (backed = this.#backedBytes(); backed < bytes; backed = this.#backedBytes()) {
        const more = zeros.subarray(0, bytes - backed);
        if (this.opening) fs.writeSync(this.opening.descriptor, more);
        else fs.appendFileSync(this.path, more, { flag });
      }
      this.refusal = undefined;
    } catch (cause) {
      if (isStackOverflow(cause)) throw cause;
      this.refusal = {
        error: new Error(describeRefusal(this.path, cause), { cause }),
        at: performance.now(),
        calls: 0,
      };
    }
    return backed;
  }

  #raiseExtent(backed: number): void {
    const pages = Math.floor((backed >= this.span.heldBack ? this.span.end : backed) / WASM_PAGE_BYTES);
    const extent = new Int32Array(this.memory.buffer, HEADER_EXTENT, 1);
    // Losing means that another thread has raised it, perhaps less far.
    for (let seen = Atomics.load(extent, 0); seen < pages; seen = Atomics.load(extent, 0)) {
      Atomics.compareExchange(extent, 0, seen, pages);
    }
  }
}
