// The system calls that `node:fs` lacks: mapping a file, and locking its bytes.
//
// The locks are those of an open file description (F_OFD_SETLK). Unlike POSIX's older ones, they are not dropped when
// the process closes some other descriptor of the file, and two threads can tell theirs apart.

import process from "node:process";
import { standard } from "@concurrent-maps/core/internal";
import type { Descriptors } from "@concurrent-maps/core/internal/native";
import { threadDescriptors } from "./descriptors.ts";
import { type CFunction, openLibrary, type Signature } from "./ffi.ts";
import { type Platform, thisPlatform } from "./platform.ts";

const PROT_READ_WRITE = 3;
const MAP_SHARED = 1;
const MAP_PRIVATE = 2;
const MAP_FIXED = 0x10;
const FLOCK_BYTES = 32;
/** More than a `struct rlimit`, `sigaction` or Linux's `statfs` takes. */
const STRUCT_BYTES = 256;
const RLIMIT_FSIZE = 1;
/** RLIM_INFINITY is this on macOS, and more on Linux. */
const UNLIMITED = 2n ** 63n - 1n;
const SIGXFSZ = 25;
const SIG_DFL = 0n;
const SIG_IGN = 1n;

/** Apple's arm64 passes variadic arguments on the stack, so these fill the six registers that are left. */
const PADDING: number[] = process.platform === "darwin" && process.arch === "arm64" ? [0, 0, 0, 0, 0, 0] : [];

const SIGNATURES = {
  fcntl: ["i32", "i32", "i32", ...PADDING.map(() => "i32" as const), "buffer"],
  fstatfs: ["i32", "i32", "buffer"],
  geteuid: ["i32"],
  getrlimit: ["i32", "i32", "buffer"],
  madvise: ["i32", "u64", "u64", "i32"],
  memset: ["u64", "buffer", "i32", "u64"],
  mmap: ["u64", "u64", "u64", "i32", "i32", "i32", "u64"],
  readlink: ["u64", "buffer", "buffer", "u64"],
  sigaction: ["i32", "i32", "buffer", "buffer"],
  signal: ["u64", "i32", "u64"],
} satisfies Record<string, Signature>;

type Libc = { symbols: Record<keyof typeof SIGNATURES, CFunction> };

/** The first field of the struct that a call fills, or `undefined` if the call fails. */
function firstField(fill: (struct: Uint8Array) => number | bigint): bigint | undefined {
  const struct = new Uint8Array(new ArrayBuffer(STRUCT_BYTES));
  return fill(struct) === 0 ? new BigUint64Array(struct.buffer)[0] : undefined;
}

export class System {
  readonly platform: Platform;
  readonly user: number;
  readonly descriptors: Descriptors;
  /** The same in all threads of this process, and in no other live one. 0 if there is no telling. */
  readonly processId: bigint;
  readonly #libc: Libc;
  readonly #flock = new Uint8Array(new ArrayBuffer(FLOCK_BYTES));
  readonly #fields = new DataView(this.#flock.buffer);

  constructor() {
    this.platform = thisPlatform();
    this.#libc = openLibrary(this.platform.libc, SIGNATURES);
    this.descriptors = threadDescriptors();
    this.user = Number(this.#libc.symbols.geteuid()) >>> 0;
    const namespace = this.#pidNamespace();
    this.processId = namespace === undefined ? 0n : (BigInt(namespace) << 32n) | BigInt(process.pid);
  }

  /** Puts part of a file in the place of the memory from `start` to `end`, until the engine frees the memory. */
  map(memory: WebAssembly.Memory, start: number, end: number, file: number, offset: number): void {
    if (this.#map(memory, start, end, MAP_SHARED, file, offset)) return;
    throw new Error(
      "The system refused to map a file into memory. Its filesystem may not allow shared mappings, or the " +
        "process may have reached vm.max_map_count.",
    );
  }

  /** Puts private zeros in the place of the memory's files, up to `end`. If the system refuses, the files stay. */
  unmap(memory: WebAssembly.Memory, end: number): void {
    this.#map(memory, 0, end, MAP_PRIVATE | this.platform.MAP_ANONYMOUS, -1, 0);
  }

  /** Whether a mapping of this file keeps its locks after the descriptor is closed. */
  mappingKeepsLocks(file: number): boolean {
    const type = firstField((struct) => this.#libc.symbols.fstatfs(file, struct));
    return this.platform.lockKeepers.includes(Number(type));
  }

  /** Keeps a file's locks until the process ends, by a copy of the descriptor that no thread owns. */
  keepLocks(file: number): void {
    if (this.#libc.symbols.fcntl(file, this.platform.F_DUPFD_CLOEXEC, ...PADDING, null) !== -1) return;
    throw new Error('The process has too many open files. Raise the limit ("ulimit -n").');
  }

  /** Makes a write past the limit on a file's size fail, as it does on Node. By default it ends the process. */
  ignoreFileSizeSignal(): void {
    const { getrlimit, sigaction, signal } = this.#libc.symbols;
    if ((firstField((struct) => getrlimit(RLIMIT_FSIZE, struct)) ?? 0n) >= UNLIMITED) return;
    if (firstField((struct) => sigaction(SIGXFSZ, null, struct)) === SIG_DFL) signal(SIGXFSZ, SIG_IGN);
  }

  /** Locks one byte, unless another description has it. */
  tryLock(file: number, byte: number): boolean {
    if (this.#lockCall(file, this.platform.F_OFD_SETLK, this.platform.F_WRLCK, byte, 1)) return true;
    // This throws if the cause was that there are no such locks here.
    this.isLocked(file, byte, 1);
    return false;
  }

  /** Takes a lock on one byte that other descriptions can take too, if the file allows it. */
  shareLock(file: number, byte: number): boolean {
    return this.#lockCall(file, this.platform.F_OFD_SETLK, this.platform.F_RDLCK, byte, 1);
  }

  unlock(file: number, byte: number): void {
    this.#lockCall(file, this.platform.F_OFD_SETLK, this.platform.F_UNLCK, byte, 1);
  }

  /** Whether another description has a lock in this range. A `length` of 0 has no end. */
  isLocked(file: number, start: number, length: number): boolean {
    const { F_OFD_GETLK, F_WRLCK, F_UNLCK, flock } = this.platform;
    if (!this.#lockCall(file, F_OFD_GETLK, F_WRLCK, start, length)) {
      throw new Error(
        "openShared() needs open file description locks (F_OFD_SETLK), which this system or filesystem lacks.",
      );
    }
    return this.#fields.getInt16(flock.type, true) !== F_UNLCK;
  }

  #lockCall(file: number, command: number, type: number, start: number, length: number): boolean {
    const { flock } = this.platform;
    this.#flock.fill(0);
    this.#fields.setInt16(flock.type, type, true);
    this.#fields.setBigUint64(flock.start, BigInt(start), true);
    this.#fields.setUint32(flock.length, length, true);
    return this.#libc.symbols.fcntl(file, command, ...PADDING, this.#flock) === 0;
  }

  #map(
    memory: WebAssembly.Memory,
    start: number,
    end: number,
    flags: number,
    file: number,
    offset: number,
  ): boolean {
    const { memset, mmap, madvise } = this.#libc.symbols;
    // Setting no bytes returns their address, in the same way on every runtime.
    const address = BigInt(memset(new Uint8Array(memory.buffer, 0, 1), 0, 0n)) + BigInt(start);
    const length = BigInt(end - start);
    if (BigInt(mmap(address, length, PROT_READ_WRITE, flags | MAP_FIXED, file, BigInt(offset))) !== address)
      return false;
    if (this.platform.MADV_DONTFORK !== undefined) madvise(address, length, this.platform.MADV_DONTFORK);
    return true;
  }

  #pidNamespace(): string | undefined {
    const link = this.platform.pidNamespace;
    if (link === undefined) return "0";
    // Not through node:fs: Deno keeps /proc from programs without every permission.
    const target = new Uint8Array(new ArrayBuffer(64));
    this.#libc.symbols.readlink(
      new (standard("TextEncoder"))().encode(`${link}\0`),
      target,
      BigInt(target.length),
    );
    return new (standard("TextDecoder"))().decode(target).match(/\[(\d+)\]/)?.[1];
  }
}
