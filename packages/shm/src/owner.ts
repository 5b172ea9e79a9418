// One opening of a name: its lock in the roster, and the memories with their files mapped over them.
//
// The lock must last for as long as any thread can touch the memories. At first that is this thread alone, and a
// descriptor that is closed with it holds the lock. See `share` for what happens when a handle is given out.

import { constants } from "node:fs";
import { adopt, checkBacking, reserveSupplied, type Span, setMapping } from "@concurrent-maps/core/internal";
import type { Part, Roster } from "./roster.ts";

interface Mapped extends ReturnType<typeof reserveSupplied> {
  readonly part: Part;
}

export class Owner {
  readonly number: number;
  /** Whether the lock lasts until the process ends, so that letting go of the memories would free nothing. */
  isPermanent = false;
  readonly #roster: Roster;
  readonly #mapped: Mapped[] = [];
  /** The first has the lock. */
  readonly #descriptors: number[] = [];

  /** The caller holds the gate. */
  constructor(roster: Roster) {
    this.#roster = roster;
    try {
      this.number = roster.claimOwner(this.#open(roster.file, 0));
      this.#checkLock();
    } catch (error) {
      this.release();
      throw error;
    }
  }

  get parts(): Part[] {
    return this.#mapped.map(({ part }) => part);
  }

  get memories(): WebAssembly.Memory[] {
    return this.#mapped.map(({ memory }) => memory);
  }

  /** Makes a memory, with an empty file. */
  create(span: Span): WebAssembly.Memory {
    const file = this.#roster.folder.newMemoryFor(this.#roster.file);
    return this.map({ ...span, file }, constants.O_CREAT | constants.O_EXCL);
  }

  /** See core's heap/supply.ts for what goes where. */
  map(part: Part, flags = 0): WebAssembly.Memory {
    const roster = this.#roster;
    const { folder } = roster;
    const { heldBack, end } = part;
    const file = this.#open(part.file, flags | constants.O_APPEND);
    const mapped = { ...reserveSupplied(part), part };
    const { memory } = mapped;
    this.#mapped.push(mapped);
    folder.system.map(memory, heldBack, end, file, 0);
    folder.system.map(memory, 0, heldBack, file, end - heldBack);
    adopt(memory, part, this.number, folder.pathOf(part.file));
    setMapping(memory, { file, isDead: (owner) => roster.isDead(owner) });
    return memory;
  }

  /** Throws unless the memories are safe to use. */
  check(): void {
    this.#checkLock();
    for (const { memory, part } of this.#mapped) checkBacking(memory, part);
  }

  /** Makes the lock outlive this thread, for others are about to get the memories. */
  share(): void {
    const { system } = this.#roster.folder;
    const holder = this.#descriptors[0] as number;
    if (system.mappingKeepsLocks(holder)) {
      // Never touched. It ties the lock to the memory, which the engine frees when no thread can reach it.
      for (const { memory, spare, size } of this.#mapped) system.map(memory, spare, size, holder, 0);
    } else {
      system.keepLocks(holder);
      this.isPermanent = true;
    }
  }

  /** Lets go of the memories, which other threads may go on using if they were shared. */
  release(): void {
    for (const { memory } of this.#mapped.splice(0)) setMapping(memory, undefined);
    for (const descriptor of this.#descriptors.splice(0)) this.#roster.folder.close(descriptor);
  }

  /** As `release`, when nothing uses the memories. A removed file then frees its room without the collector. */
  async close(): Promise<void> {
    // A callback may have detached the map. Its call must return, and then its lane is given back in a microtask.
    await undefined;
    await undefined;
    for (const { memory, part } of this.#mapped) this.#roster.folder.system.unmap(memory, part.end);
    this.release();
  }

  #open(file: string, flags: number): number {
    const descriptor = this.#roster.folder.open(file, flags);
    this.#descriptors.push(descriptor);
    return descriptor;
  }

  #checkLock(): void {
    if (!this.#roster.isDead(this.number)) return;
    throw new Error(
      `The lock on ${this.#roster.path} does not hold, so other processes would not find this map. Set ` +
        "CONCURRENT_MAPS_DIR to a folder on a local filesystem.",
    );
  }
}
