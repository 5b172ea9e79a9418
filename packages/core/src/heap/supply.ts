// Memory that several processes share. @concurrent-maps/shm supplies it; see map/shareable.ts for a class's side.
//
// It is a WebAssembly memory that never grows, with a file mapped over it:
//
//   0           extent                 held back                  end
//   | in the file | not yet: never touch | spare, reserve: in the file | local | the supplier's |
//
// Touching a page that the file lacks is SIGBUS, so whatever is read must lie below the extent or in the part held
// back. The kernel's `isMapped` and `Heap.viewOf` see to that; `memory.buffer.byteLength` means nothing here. What is
// held back is there from the start, so that a map still reads and deletes when the filesystem is full.
//
// The file has the part held back first, and grows by appending zeros. That takes the room at once or fails, cannot
// overwrite what another process has stored, and needs no native call, so any thread that was sent a handle can do it.

import {
  HEADER_EXTENT,
  HEADER_HELD_BACK,
  HEADER_LOCAL,
  LOCAL_OWNER,
  LOCAL_PATH,
  LOCAL_PATH_BYTES,
  MAX_BLOCK_BYTES,
  WASM_PAGE_BYTES,
} from "../layout.ts";
import { builtin, mayAskSystem, standard } from "../platform.ts";
import { describeRefusal } from "./refusals.ts";
import { isStackOverflow } from "./stack.ts";
import { lazyThreadRecord } from "./thread.ts";

/** Two addresses, each a multiple of 64 KiB. The memory has SUPPLIED_TAIL_PAGES more pages past `end`. */
export interface Span {
  readonly heldBack: number;
  readonly end: number;
}

/** Returns a memory with a new, empty file mapped over it, on which `adopt` has been called. */
export type Supplier = (span: Span) => WebAssembly.Memory;

/** What the thread that mapped a memory can do, and the threads that were sent it cannot. */
export interface Mapping {
  /** The file, open for appending. */
  readonly file: number;
  isDead(owner: number): boolean;
}

type Files = typeof import("node:fs");

/** The most that racing processes each append beyond what was wanted. */
const APPENDED_BYTES = 256 * 1024;

/** A full map asks for room dozens of times in each write. Calls are counted too, as fake timers stop the clock. */
const RETRY_MS = 1;
const RETRY_CALLS = 1000;

/** The supplier may be in another copy of the packages. */
const supply = /* @__PURE__ */ lazyThreadRecord("supply", () => ({
  mappings: new WeakMap<WebAssembly.Memory, Mapping>(),
  refusals: new WeakMap<WebAssembly.Memory, { error: Error; at: number; calls: number }>(),
  supplier: undefined as Supplier | undefined,
  made: undefined as WebAssembly.Memory[] | undefined,
}));
let zeros: Uint8Array | undefined;

/** Has `given` supply every memory that is made while `make` runs. */
export function withSupplier(given: Supplier, make: () => void): void {
  supply().supplier = given;
  try {
    make();
  } finally {
    supply().supplier = undefined;
  }
}

export function currentSupplier(): Supplier | undefined {
  return supply().supplier;
}

/** The ordinary memories that `make` makes, for a supplier that has none to give. */
export function memoriesMadeBy(make: () => void): WebAssembly.Memory[] {
  const made: WebAssembly.Memory[] = [];
  supply().made = made;
  try {
    make();
  } finally {
    supply().made = undefined;
  }
  return made;
}

export function noteMade(memory: WebAssembly.Memory): void {
  supply().made?.push(memory);
}

function headerWord(memory: WebAssembly.Memory, address: number): number {
  return new DataView(memory.buffer).getUint32(address, true);
}

function spanOf(memory: WebAssembly.Memory): Span {
  return { heldBack: headerWord(memory, HEADER_HELD_BACK), end: headerWord(memory, HEADER_LOCAL) };
}

/** Whether other processes may be using the memory. */
export function isSupplied(memory: WebAssembly.Memory): boolean {
  return headerWord(memory, HEADER_LOCAL) !== 0;
}

/** The words of a supplied memory that are private to this process. */
export function localWords(memory: WebAssembly.Memory): Uint32Array {
  return new Uint32Array(memory.buffer, headerWord(memory, HEADER_LOCAL), LOCAL_PATH / 4);
}

/** Tells all threads of this process who they are in a newly mapped memory, and where its file is. */
export function adopt(memory: WebAssembly.Memory, { end }: Span, owner: number, path: string): void {
  const encoded = new (standard("TextEncoder"))().encode(path);
  const view = new DataView(memory.buffer, end);
  view.setUint32(LOCAL_OWNER, owner, true);
  view.setUint32(LOCAL_PATH_BYTES, encoded.length, true);
  new Uint8Array(memory.buffer).set(encoded, end + LOCAL_PATH);
}

export function setMapping(memory: WebAssembly.Memory, mapping: Mapping | undefined): void {
  if (mapping === undefined) supply().mappings.delete(memory);
  else supply().mappings.set(memory, mapping);
}

export function mappingOf(memory: WebAssembly.Memory): Mapping | undefined {
  return supply().mappings.get(memory);
}

function pathOf(memory: WebAssembly.Memory, end: number): string {
  const length = new DataView(memory.buffer).getUint32(end + LOCAL_PATH_BYTES, true);
  return new (standard("TextDecoder"))().decode(
    new Uint8Array(memory.buffer, end + LOCAL_PATH, length).slice(),
  );
}

/** How many bytes from the start of the memory its file backs. */
function backedBytes(memory: WebAssembly.Memory, { heldBack, end }: Span): number {
  const fs = builtin("node:fs") as Files;
  const file = mappingOf(memory)?.file;
  return (
    (file === undefined ? fs.lstatSync(pathOf(memory, end)) : fs.fstatSync(file)).size - (end - heldBack)
  );
}

/** Throws unless the file backs all of a formatted memory that is in use. Touching the rest would be SIGBUS. */
export function checkBacking(memory: WebAssembly.Memory, span: Span): void {
  const isWhole =
    backedBytes(memory, span) >= WASM_PAGE_BYTES &&
    headerWord(memory, HEADER_LOCAL) === span.end &&
    // In this order, as the file grows before the extent does.
    Math.min(extentOf(memory), span.heldBack) <= backedBytes(memory, span);
  if (!isWhole)
    throw new Error(`${pathOf(memory, span.end)} has been cut short. Restart all processes that use it.`);
}

/** Lengthens the file to back the first `bytes` of the memory, or as many as it can. Returns how many it backs. */
function append(memory: WebAssembly.Memory, span: Span, bytes: number, isNew = false): number {
  const fs = builtin("node:fs") as Files;
  const path = pathOf(memory, span.end);
  const file = mappingOf(memory)?.file;
  // By one call, so that a worker that is terminated leaves no descriptor open.
  const flag = (fs.constants.O_WRONLY | fs.constants.O_APPEND | fs.constants.O_NOFOLLOW) as never;
  let backed = -1;
  try {
    // Zeros must not take the place of what was cut off.
    if (!isNew) checkBacking(memory, span);
    zeros ??= new Uint8Array(APPENDED_BYTES);
    for (backed = backedBytes(memory, span); backed < bytes; backed = backedBytes(memory, span)) {
      const more = zeros.subarray(0, bytes - backed);
      if (file === undefined) fs.appendFileSync(path, more, { flag });
      else fs.writeSync(file, more);
    }
    supply().refusals.delete(memory);
  } catch (cause) {
    if (isStackOverflow(cause)) throw cause;
    const error = new Error(describeRefusal(path, cause), { cause });
    supply().refusals.set(memory, { error, at: performance.now(), calls: 0 });
  }
  return backed;
}

function raiseExtent(memory: WebAssembly.Memory, { heldBack, end }: Span, backed: number): void {
  const pages = Math.floor((backed >= heldBack ? end : backed) / WASM_PAGE_BYTES);
  const extent = new Int32Array(memory.buffer, HEADER_EXTENT, 1);
  // Losing means that another thread has raised it, perhaps less far.
  for (let seen = Atomics.load(extent, 0); seen < pages; seen = Atomics.load(extent, 0)) {
    Atomics.compareExchange(extent, 0, seen, pages);
  }
}

/** Backs the first `pages` of a new memory and writes its span into the header, or throws why it could not. */
export function formatSupplied(memory: WebAssembly.Memory, span: Span, pages: number): void {
  const backed = append(memory, span, Math.min(pages * WASM_PAGE_BYTES, span.heldBack), true);
  if (supply().refusals.has(memory)) throw refusalOf(memory);
  const view = new DataView(memory.buffer);
  view.setUint32(HEADER_HELD_BACK, span.heldBack, true);
  view.setUint32(HEADER_LOCAL, span.end, true);
  raiseExtent(memory, span, backed);
}

/** What the kernel calls in place of `memory.grow`: takes the extent towards `pages`. */
export function extend(memory: WebAssembly.Memory, pages: number): void {
  const refusal = supply().refusals.get(memory);
  if (refusal && ++refusal.calls < RETRY_CALLS && performance.now() - refusal.at < RETRY_MS) return;
  const span = spanOf(memory);
  raiseExtent(memory, span, append(memory, span, Math.min(pages * WASM_PAGE_BYTES, span.heldBack)));
}

/** How large the filesystem would let the memory become, and the error for more. Nothing if there is no telling. */
export function filesystemLimit(memory: WebAssembly.Memory): { bytes: number; why: string } | undefined {
  if (!isSupplied(memory) || !mayAskSystem("statfs")) return undefined;
  const span = spanOf(memory);
  const path = pathOf(memory, span.end);
  try {
    const { blocks, bfree, bsize } = (builtin("node:fs") as Files).statfsSync(path);
    const bytes = blocks === 0 ? Infinity : extentOf(memory) + span.end - span.heldBack + bfree * bsize;
    return { bytes, why: describeRefusal(path, { code: "ENOSPC" }) };
  } catch {
    return undefined;
  }
}

/** Why this thread's last try at lengthening the file failed, if it did. */
export function refusalOf(memory: WebAssembly.Memory): Error | undefined {
  return supply().refusals.get(memory)?.error;
}

/** How many bytes from the start of any memory may be touched. */
export function extentOf(memory: WebAssembly.Memory): number {
  if (!isSupplied(memory)) return memory.buffer.byteLength;
  return Atomics.load(new Int32Array(memory.buffer), HEADER_EXTENT / 4) * WASM_PAGE_BYTES;
}

/** Whether a largest block at `address` lies in the part of a supplied memory that is held back. */
export function isHeldBack(memory: WebAssembly.Memory, address: number): boolean {
  const end = headerWord(memory, HEADER_LOCAL);
  return address >= headerWord(memory, HEADER_HELD_BACK) && address + MAX_BLOCK_BYTES <= end;
}
