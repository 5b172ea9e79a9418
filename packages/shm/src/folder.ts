// Where the files are, and that they are this user's alone. Each name has a registry, and a file for each memory:
//
//   concurrent-maps-<user>-<hash of the name>
//   concurrent-maps-<user>-<hash of the name>.<random>

import { createHash, randomBytes } from "node:crypto";
import { constants, fstatSync, lstatSync, readdirSync, realpathSync, unlinkSync } from "node:fs";
import { isAbsolute, resolve } from "node:path";
import { flawOfFile, flawOfFolder } from "@concurrent-maps/core/internal/native";
import { chosenFolder } from "./platform.ts";
import type { System } from "./system.ts";

const HASH_DIGITS = 32;

export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException)?.code;

function untrusted(path: string, flaw: string): Error {
  return new Error(
    `openShared() will not use ${path}: ${flaw}. Remove it, or set CONCURRENT_MAPS_DIR to another folder.`,
  );
}

export class Folder {
  readonly system: System;
  readonly path: string;
  readonly #prefix: string;

  constructor(system: System) {
    const chosen = chosenFolder();
    if (chosen !== undefined && !isAbsolute(chosen)) {
      throw new Error(`CONCURRENT_MAPS_DIR must be an absolute path, not ${JSON.stringify(chosen)}.`);
    }
    const look = (path: string) => lstatSync(path, { throwIfNoEntry: false });
    let path = resolve(chosen ?? system.platform.folder);
    // Some systems make their own folder a link.
    if (chosen === undefined && look(path)?.isSymbolicLink()) path = realpathSync(path);
    const flaw = flawOfFolder(look(path), system.user);
    if (flaw !== undefined) {
      throw new Error(
        `openShared() will not use ${path}, which ${flaw}. Set CONCURRENT_MAPS_DIR to a folder of your own.`,
      );
    }
    this.system = system;
    this.path = path;
    this.#prefix = `concurrent-maps-${system.user}-`;
  }

  /** Hashed as UTF-16, in which no two strings are alike, so that nothing in a name can act as a path. */
  registryFor(name: string): string {
    return this.#prefix + createHash("sha256").update(name, "utf16le").digest("hex").slice(0, HASH_DIGITS);
  }

  /** Never used twice, so that a thread with an old memory cannot lengthen a new one's file. */
  newMemoryFor(registry: string): string {
    return `${registry}.${randomBytes(8).toString("hex")}`;
  }

  registries(): string[] {
    const length = this.#prefix.length + HASH_DIGITS;
    return readdirSync(this.path).filter((file) => file.startsWith(this.#prefix) && file.length === length);
  }

  pathOf(file: string): string {
    return `${this.path}/${file}`;
  }

  /** Opens a file to read and write, with more `flags`. */
  open(file: string, flags = 0): number {
    const { user, platform, descriptors } = this.system;
    const path = this.pathOf(file);
    let descriptor: number;
    try {
      descriptor = descriptors.open(
        path,
        flags | constants.O_RDWR | constants.O_NOFOLLOW | platform.O_CLOEXEC,
        0o600,
      );
    } catch (error) {
      const stats = lstatSync(path, { throwIfNoEntry: false });
      const flaw = stats && flawOfFile(stats, user);
      throw flaw === undefined ? error : untrusted(path, flaw);
    }
    const flaw = flawOfFile(fstatSync(descriptor), user);
    if (flaw === undefined) return descriptor;
    this.close(descriptor);
    throw untrusted(path, flaw);
  }

  close(descriptor: number): void {
    this.system.descriptors.close(descriptor);
  }

  removeMemoriesOf(registry: string): void {
    for (const file of readdirSync(this.path)) if (file.startsWith(`${registry}.`)) this.remove(file);
  }

  remove(file: string): void {
    try {
      unlinkSync(this.pathOf(file));
    } catch (error) {
      // It has gone already, or it is another user's and only looks like ours.
      if (!["ENOENT", "EPERM", "EISDIR"].includes(codeOf(error) as string)) throw error;
    }
  }
}
