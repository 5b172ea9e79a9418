// A second record that a name is open, which survives the removal of its files, as by systemd's RemoveIPC. Without it
// the next process would make a new map, while the others went on with the old.
//
// Each member shares a lock on one byte of the folder itself. Not every filesystem has locks on folders.

import { constants } from "node:fs";
import type { Folder } from "./folder.ts";

/** Of the registry's hash. So many fit in a number. */
const DIGITS = 12;

export class Presence {
  readonly #folder: Folder;
  readonly #byte: number;
  #descriptor: number | undefined;

  constructor(folder: Folder, registry: string) {
    const { descriptors, platform, user } = folder.system;
    this.#folder = folder;
    this.#byte = Number.parseInt(registry.slice(-DIGITS), 16) + user;
    this.#descriptor = descriptors.open(folder.path, constants.O_RDONLY | platform.O_CLOEXEC, 0);
    if (!folder.system.shareLock(this.#descriptor, this.#byte)) this.end();
  }

  hasOthers(): boolean {
    return this.#descriptor !== undefined && this.#folder.system.isLocked(this.#descriptor, this.#byte, 1);
  }

  /** Call it before the files are removed. */
  end(): void {
    const descriptor = this.#descriptor;
    if (descriptor === undefined) return;
    this.#descriptor = undefined;
    this.#folder.system.unlock(descriptor, this.#byte);
    this.#folder.close(descriptor);
  }
}
