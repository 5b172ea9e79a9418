// Who holds something, and whether they are dead.
//
// To record that this thread holds something, such as a claim on a load, store `holderOf(memory)` with it, by the same
// swap. A kernel has the same number from `holder()` in assembly/memory/self.ts. Whoever has waited a few milliseconds for
// it may then ask `isDead(memory, holder)`, which costs a system call, and take over at once.
//
// False proves nothing, so keep the timeout as well. A thread that was only sent a handle hears late of a process's death.
// No runtime tells one thread that another has ended: only Linux does, to threads with the same owner, and on Deno only
// with --allow-all.
//
// A holder is its owner, above its thread. An owner is a process's opening of a file, and without a file SOLE_OWNER.

import { type BackingFile, fileOf } from "../backing/file.ts";
import {
  LOCAL_ASKED,
  LOCAL_DEAD,
  LOCAL_OWNER,
  LOCAL_QUESTIONS,
  SOLE_OWNER,
  THREAD_NUMBERS,
} from "../layout.ts";
import { builtin, isPermitted } from "../runtime/platform.ts";
import { isStackOverflow } from "../runtime/stack.ts";

type Files = typeof import("node:fs");

let thread: number | undefined;

/** The system's number for this thread, or 0 if it is not known. */
export function ownThread(): number {
  try {
    if (thread === undefined && process.platform === "linux" && isPermitted({ name: "read" })) {
      thread = Number(files().readlinkSync("/proc/thread-self").split("/").at(-1)) || 0;
    }
  } catch (error) {
    if (isStackOverflow(error)) throw error;
    // No `process`, no /proc, or no permission to read it.
  }
  thread ??= 0;
  return thread;
}

function files(): Files {
  return builtin("node:fs") as Files;
}

/** True only if the thread of this number, in this process, is known to have ended. */
function hasEnded(other: number): boolean {
  if (other === 0 || ownThread() === 0 || other === thread) return false;
  try {
    const find = (task: unknown) => files().statSync(`/proc/self/task/${task}`, { throwIfNoEntry: false });
    // This thread too, in case /proc has gone out of sight, as behind a mock of the filesystem.
    return find(other) === undefined && find(thread) !== undefined;
  } catch {
    return false;
  }
}

/** A whole number from 1 to LAST_OWNER. */
export function ownerOf(memory: WebAssembly.Memory): number {
  return fileOf(memory)?.local[LOCAL_OWNER / 4] ?? SOLE_OWNER;
}

/** It never changes, so keep it. */
export function holderOf(memory: WebAssembly.Memory): number {
  return ownerOf(memory) * THREAD_NUMBERS + ownThread();
}

/** Whether it is certain that `holder` will never touch the memory again. */
export function isDead(memory: WebAssembly.Memory, holder: number): boolean {
  const owner = Math.floor(holder / THREAD_NUMBERS);
  return owner === ownerOf(memory) ? hasEnded(holder % THREAD_NUMBERS) : isOwnerDead(fileOf(memory), owner);
}

export function isOwnerDead(file: BackingFile | undefined, owner: number): boolean {
  if (file === undefined || owner <= SOLE_OWNER) return false;
  if (file.opening) return file.opening.isDead(owner);
  Atomics.store(file.local, LOCAL_ASKED / 4 + (owner % LOCAL_QUESTIONS), owner);
  return Atomics.load(file.local, LOCAL_DEAD / 4 + (owner % LOCAL_QUESTIONS)) === owner;
}

/**
 * For the thread that mapped the file to call now and then: answers what the others have asked `isDead`. It must
 * sometimes `forget` old answers, as an owner's number is given out again after LAST_OWNER others.
 */
export function answerQuestions(file: BackingFile, forget: boolean): void {
  for (let slot = 0; slot < LOCAL_QUESTIONS; slot++) {
    const owner = Atomics.exchange(file.local, LOCAL_ASKED / 4 + slot, 0);
    if (owner !== 0 || forget)
      Atomics.store(file.local, LOCAL_DEAD / 4 + slot, isOwnerDead(file, owner) ? owner : 0);
  }
}
