// The words that all threads share, and the workspace of the lane that this thread holds.

import { extension } from "../../core/assembly/bins/internal";
import { allocate, allocateLarger, allocateReserved, lane, reach } from "../../core/assembly/memory/internal";
import {
  CONTROL_BYTES,
  LAST_STAMP,
  ROOT_CONTROL,
  WORKSPACE_BYTES,
  WORKSPACE_LANE,
  WORKSPACE_OLDER,
  WORKSPACES,
} from "../src/memory/layout";

export let control: u32 = 0;
export let workspace: u32 = 0;

export function zero(address: u32, bytes: u32): void {
  for (let at: u32 = 0; at < bytes; at += 8) store<u64>(address + at, 0);
}

/** Called once by the thread that made the memory, with a lane, before it is shared. */
export function createControl(): void {
  const block = allocate(CONTROL_BYTES);
  zero(block, CONTROL_BYTES);
  store<u32>(extension() + ROOT_CONTROL, block);
}

/** Called once by each thread. Returns the control block's address. */
export function openControl(): u32 {
  control = load<u32>(extension() + ROOT_CONTROL);
  return control;
}

export function newestWorkspace(): u32 {
  const newest = atomic.load<u32>(control + WORKSPACES);
  reach(newest);
  return newest;
}

export function olderWorkspace(newer: u32): u32 {
  const older = load<u32>(newer + WORKSPACE_OLDER);
  reach(older);
  return older;
}

/** Finds or makes the workspace of the lane, and returns its address, or 0. Only a lane's holder makes its workspace. */
export function openWorkspace(): u32 {
  let found = newestWorkspace();
  while (found !== 0 && load<u32>(found + WORKSPACE_LANE) !== lane) found = olderWorkspace(found);
  if (found === 0) {
    found = allocate(WORKSPACE_BYTES);
    if (found === 0) found = allocateLarger(WORKSPACE_BYTES);
    if (found === 0) found = allocateReserved(WORKSPACE_BYTES);
    if (found === 0) return 0;
    zero(found, WORKSPACE_BYTES);
    store<u32>(found + WORKSPACE_LANE, lane);
    while (true) {
      const newest = newestWorkspace();
      store<u32>(found + WORKSPACE_OLDER, newest);
      // Publishes the workspace. Workspaces never leave the list, so an unchanged head is the same workspace.
      if (atomic.cmpxchg<u32>(control + WORKSPACES, newest, found) === newest) break;
    }
  }
  workspace = found;
  return found;
}

/** A number above every one that any thread has drawn. */
export function drawStamp(): f64 {
  return <f64>(atomic.add<i64>(control + LAST_STAMP, 1) + 1);
}

export function loadDouble(address: u32): f64 {
  return reinterpret<f64>(atomic.load<u64>(address));
}

export function readWord(word: u32): f64 {
  return loadDouble(control + word);
}

export function writeWord(word: u32, value: f64): void {
  atomic.store<u64>(control + word, reinterpret<u64>(value));
}

export function swapWord(word: u32, expected: f64, next: f64): bool {
  const bits = reinterpret<u64>(expected);
  return atomic.cmpxchg<u64>(control + word, bits, reinterpret<u64>(next)) === bits;
}

/** Stores a value unless the word has a greater one, so a thread that comes late changes nothing. */
export function raiseWord(word: u32, value: f64): void {
  for (let seen = readWord(word); seen < value; seen = readWord(word)) swapWord(word, seen, value);
}

export function addToWord(word: u32, amount: f64): void {
  let seen = readWord(word);
  while (!swapWord(word, seen, max(seen + amount, 0))) seen = readWord(word);
}

/** Only the lane's holder writes to its workspace, so no count is lost. */
export function count(counter: u32, amount: f64): void {
  store<f64>(workspace + counter, load<f64>(workspace + counter) + amount);
}

export function total(counter: u32): f64 {
  let sum: f64 = 0;
  for (let other = newestWorkspace(); other !== 0; other = olderWorkspace(other))
    sum += loadDouble(other + counter);
  return sum;
}
