// A name's registry: the file that says what the name stands for, and who has it open.
//
//   0        4            8        16
//   | format | last owner | length | description, as JSON | member | member | ...
//
//   0       8
//   | owner | process |     a member; an owner of 0 leaves the place free
//
// Its bytes are also locks, which the system drops when their holder dies:
//
// - Byte 0 is the mutex. Only its holder writes to the registry, or makes or removes any of the name's files.
// - Byte n is held for as long as owner n can touch the memories. So an owner is dead exactly if its byte is free.
//
// A name is in use while some member is alive. A maker writes the registry last, so one that is killed leaves a name that
// is not in use. Such files are removed and never reused: whoever still has them mapped can harm nobody.
//
// The locks and the format's number must stay as they are in every release, so that each can tell another's files.

import { Buffer } from "node:buffer";
import { constants, fstatSync, readSync, writeSync } from "node:fs";
import { LAST_OWNER, SOLE_OWNER, type Span } from "@concurrent-maps/core/internal/files";
import type { Contract } from "./contract.ts";
import type { Folder } from "./folder.ts";
import type { System } from "./system.ts";

const FORMAT = 0x636d7201;
const AT_LAST_OWNER = 4;
const AT_LENGTH = 8;
const AT_DESCRIPTION = 16;
const MEMBER_BYTES = 16;
const MEMBER_PROCESS = 8;
const MUTEX = 0;

/** One memory, and the name of its file. */
export interface Part extends Span {
  readonly file: string;
}

export interface Description extends Contract {
  readonly parts: readonly Part[];
}

interface Member {
  /** Its offset in the registry. */
  readonly at: number;
  readonly owner: number;
  readonly process: bigint;
}

const tableStart = (length: number) => AT_DESCRIPTION + Math.ceil(length / MEMBER_BYTES) * MEMBER_BYTES;

export class Registry {
  readonly folder: Folder;
  readonly file: string;
  readonly #system: System;
  readonly #descriptor: number;

  constructor(folder: Folder, file: string, create: boolean) {
    this.folder = folder;
    this.file = file;
    this.#system = folder.system;
    this.#descriptor = folder.open(file, create ? constants.O_CREAT : 0);
  }

  get path(): string {
    return this.folder.pathOf(this.file);
  }

  close(): void {
    // Closing alone would leave the mutex to a child that is between fork and exec.
    this.releaseMutex();
    this.folder.close(this.#descriptor);
  }

  tryMutex(): boolean {
    return this.#system.tryLock(this.#descriptor, MUTEX);
  }

  releaseMutex(): void {
    this.#system.unlock(this.#descriptor, MUTEX);
  }

  isDead(owner: number): boolean {
    return !this.#system.isLocked(this.#descriptor, owner, 1);
  }

  /** Whether any owner is alive, member or not. */
  isMapped(): boolean {
    return this.#system.isLocked(this.#descriptor, MUTEX + 1, 0);
  }

  // What follows is for the holder of the mutex.

  /** If so, its name may be another registry's by now. */
  isRemoved(): boolean {
    return fstatSync(this.#descriptor).nlink === 0;
  }

  isBlank(): boolean {
    return fstatSync(this.#descriptor).size === 0 && !this.isMapped();
  }

  /** Whether the name is in use, as far as this release can tell. */
  isInUse(): boolean {
    if (!this.isMapped()) return false;
    const contents = this.#read();
    if (contents.length < AT_DESCRIPTION) return false;
    return contents.readUInt32LE(0) !== FORMAT || this.#members().some((member) => this.#isAlive(member));
  }

  /** Of a name that is in use. `undefined` if a release with another format wrote it. */
  description(): Description | undefined {
    const contents = this.#read();
    if (contents.readUInt32LE(0) !== FORMAT) return undefined;
    try {
      return JSON.parse(
        contents.toString("utf8", AT_DESCRIPTION, AT_DESCRIPTION + contents.readUInt32LE(AT_LENGTH)),
      );
    } catch (cause) {
      throw new Error(`${this.path} is damaged. Restart all processes that use it.`, { cause });
    }
  }

  describe(description: Description, maker: number): void {
    const text = Buffer.from(JSON.stringify(description));
    const contents = Buffer.alloc(tableStart(text.length));
    contents.writeUInt32LE(FORMAT, 0);
    contents.writeUInt32LE(maker, AT_LAST_OWNER);
    contents.writeUInt32LE(text.length, AT_LENGTH);
    contents.set(text, AT_DESCRIPTION);
    this.#write(contents, 0);
  }

  /** Locks a new owner's byte through `holder`, another descriptor of the registry. Returns the owner. */
  claimOwner(holder: number): number {
    const contents = this.#read();
    const isBlank = contents.length === 0;
    // First, in case the numbers have gone round to that of a dead member.
    if (!isBlank) this.#removeMembers((member) => !this.#isAlive(member));
    let owner = isBlank ? SOLE_OWNER : contents.readUInt32LE(AT_LAST_OWNER);
    for (let tries = 0; tries < LAST_OWNER; tries++) {
      owner = owner < LAST_OWNER ? owner + 1 : SOLE_OWNER + 1;
      if (!this.#system.tryLock(holder, owner)) continue;
      if (!isBlank) this.#write(new Uint8Array(Uint32Array.of(owner).buffer), AT_LAST_OWNER);
      return owner;
    }
    throw new Error(`The system refused a lock on ${this.path}.`);
  }

  addMember(owner: number): void {
    const member = Buffer.alloc(MEMBER_BYTES);
    member.writeUInt32LE(owner, 0);
    member.writeBigUInt64LE(this.#system.processId, MEMBER_PROCESS);
    this.#write(member, this.#members().find((other) => other.owner === 0)?.at ?? this.#read().length);
  }

  /** Removes an owner, or with `wholeProcess` all those of this process. The last to go removes the files. */
  removeMember(owner: number, wholeProcess: boolean): void {
    if (this.isRemoved()) return;
    const { processId } = this.#system;
    const withOthers = wholeProcess && processId !== 0n;
    this.#removeMembers((member) => member.owner === owner || (withOthers && member.process === processId));
    if (!this.isInUse()) this.remove();
  }

  /** The registry goes last, so that no other file is ever without one. */
  remove(): void {
    this.folder.removeMemoriesOf(this.file);
    this.folder.remove(this.file);
  }

  #isAlive({ owner }: Member): boolean {
    return owner !== 0 && !this.isDead(owner);
  }

  #members(): Member[] {
    const contents = this.#read();
    const members: Member[] = [];
    for (
      let at = tableStart(contents.readUInt32LE(AT_LENGTH));
      at + MEMBER_BYTES <= contents.length;
      at += MEMBER_BYTES
    ) {
      members.push({
        at,
        owner: contents.readUInt32LE(at),
        process: contents.readBigUInt64LE(at + MEMBER_PROCESS),
      });
    }
    return members;
  }

  #removeMembers(goes: (member: Member) => boolean): void {
    for (const member of this.#members()) {
      if (member.owner !== 0 && goes(member)) this.#write(new Uint8Array(MEMBER_BYTES), member.at);
    }
  }

  #read(): Buffer {
    const contents = Buffer.alloc(fstatSync(this.#descriptor).size);
    if (contents.length > 0) readSync(this.#descriptor, contents, 0, contents.length, 0);
    return contents;
  }

  /** No member lies across two pages, so a kill or a full filesystem cannot leave part of one. */
  #write(bytes: Uint8Array, at: number): void {
    for (let done = 0; done < bytes.length; ) {
      done += writeSync(this.#descriptor, bytes, done, bytes.length - done, at + done);
    }
  }
}

/** Removes what was left under any name by processes that were killed, which would otherwise take room for ever. */
export function removeAbandoned(folder: Folder): void {
  for (const file of folder.registries()) {
    let registry: Registry | undefined;
    try {
      registry = new Registry(folder, file, false);
      if (!registry.isMapped() && registry.tryMutex() && !registry.isRemoved() && !registry.isMapped())
        registry.remove();
    } catch {
      // Whoever opens that name will hear what is wrong with it.
    } finally {
      registry?.close();
    }
  }
}
