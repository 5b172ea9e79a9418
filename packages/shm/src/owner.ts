// One opening of a name: its lock in the registry, and the memories with their files mapped over them.
//
// The lock must last for as long as any thread can touch the memories. At first that is this thread alone, and a
// descriptor that is closed with it holds the lock. See `share` for what happens when a handle is given out.

import { constants } from "node:fs";
import { BackingFile, type Span } from "@concurrent-maps/core/internal/files";
import type { Part, Registry } from "./registry.ts";

export class Owner {
  readonly number: number;
  /** Whether the lock lasts until the process ends, so that letting go of the memories would free nothing. */
  isPermanent = false;
  readonly files: BackingFile[] = [];
  readonly parts: Part[] = [];
  readonly #registry: Registry;
  /** The first has the lock. */
  readonly #descriptors: number[] = [];

  /** The caller holds the mutex. */
  constructor(registry: Registry) {
    this.#registry = registry;
    try {
      this.number = registry.claimOwner(this.#open(registry.file, 0));
      this.#checkLock();
    } catch (error) {
      this.release();
      throw error;
    }
  }

  /** Makes a memory, with an empty file. */
  create(span: Span): BackingFile {
    const file = this.#registry.folder.newMemoryFor(this.#registry.file);
    return this.map({ ...span, file }, constants.O_CREAT | constants.O_EXCL);
  }

  /** See core's backing/file.ts for what goes where. */
  map(part: Part, flags = 0): BackingFile {
    const registry = this.#registry;
    const { folder } = registry;
    const { heldBack, end } = part;
    const descriptor = this.#open(part.file, flags | constants.O_APPEND);
    const opening = { descriptor, isDead: (owner: number) => registry.isDead(owner) };
    const file = BackingFile.reserve(part, folder.pathOf(part.file), this.number, opening);
    this.files.push(file);
    this.parts.push(part);
    folder.system.map(file.memory, heldBack, end, descriptor, 0);
    folder.system.map(file.memory, 0, heldBack, descriptor, end - heldBack);
    return file;
  }

  /** Throws unless the memories are safe to use. */
  check(): void {
    this.#checkLock();
    for (const file of this.files) file.check();
  }

  /** Makes the lock outlive this thread, for others are about to get the memories. */
  share(): void {
    const { system } = this.#registry.folder;
    const holder = this.#descriptors[0] as number;
    if (system.mappingKeepsLocks(holder)) {
      // Never touched. It ties the lock to the memory, which the engine frees when no thread can reach it.
      for (const { memory, tail } of this.files) system.map(memory, ...tail, holder, 0);
    } else {
      system.keepLocks(holder);
      this.isPermanent = true;
    }
  }

  /** Lets go of the memories, which other threads may go on using if they were shared. */
  release(): void {
    for (const file of this.files.splice(0)) file.opening = undefined;
    for (const descriptor of this.#descriptors.splice(0)) this.#registry.folder.close(descriptor);
  }

  /** As `release`, when nothing uses the memories. A removed file then frees its room without the collector. */
  async close(): Promise<void> {
    // A callback may have detached the map. Its call must return, and then its lane is given back in a microtask.
    await undefined;
    await undefined;
    for (const { memory, span } of this.files) this.#registry.folder.system.unmap(memory, span.end);
    this.release();
  }

  #open(file: string, flags: number): number {
    const descriptor = this.#registry.folder.open(file, flags);
    this.#descriptors.push(descriptor);
    return descriptor;
  }

  #checkLock(): void {
    if (!this.#registry.isDead(this.number)) return;
    throw new Error(
      `The lock on ${this.#registry.path} does not hold, so other processes would not find this map. Set ` +
        "CONCURRENT_MAPS_DIR to a folder on a local filesystem.",
    );
  }
}
