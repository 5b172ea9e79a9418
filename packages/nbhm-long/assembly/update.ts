// Writes. Each takes effect by one swap, of the key's value word. A leaf is replaced only after all of its words
// are frozen, so a swap that expects an unfrozen word can succeed only while its page is the leaf.

import {
  ADD,
  countedSwap,
  creditDelete,
  DONE,
  FULL,
  finishSwap,
  IF_ABSENT,
  IF_PRESENT,
  IF_UNCHANGED,
  isPending,
  KEEP_REPLACED,
  mayNeedCompaction,
  OUTCOME_SHAPE_SHIFT,
  REFUSED,
  release,
  resultCell,
  root,
  valueCell,
} from "../../core/assembly/memory/internal";
import { FROZEN, NODE_LEAF, ROOT_CLAIM_LIMIT, SLOT_VALUE, ZERO_SLOT } from "../src/layout";
import { givePlace, isCountingPlaces, takePlace, tryReopen } from "./admission";
import { compact } from "./compact";
import { kindOf, likelyNode, locate, locatedWord, pageOf, reachPage } from "./directory";
import { deleteFrozen } from "./frozen-deletes";
import { hashOf } from "./hash";
import { readWord, STALE, seenWord } from "./lookup";
import { claimsOf } from "./pages";
import { pin } from "./pins";
import { makeRoom, NO_ROOM, SQUEEZE_IN } from "./rebuild";
import { MISSING, probe, valueIn } from "./slots";
import { consume, inlineWord, isBox, isNumber, makeBox, numberOf, numberWord } from "./values";

function allows(flags: u32, old: u64, expected: u64): bool {
  if (flags & IF_UNCHANGED) return old === expected;
  return !(flags & (old === 0 ? IF_PRESENT : IF_ABSENT));
}

/** The word for `old` plus the lane's number, or 0 unless both it and `old` are inline numbers. */
function addedWord(old: u64): u64 {
  if (old !== 0 && !isNumber(old)) return 0;
  return numberWord((old === 0 ? 0 : numberOf(old)) + load<f64>(valueCell()));
}

/**
 * Publishes that the slot is this key's, which is no value yet. Losing to the same key is as good as winning;
 * after losing to another the caller probes again.
 */
function claim(page: u32, slot: u32, key: u64): bool {
  const found = atomic.cmpxchg<u64>(slot, 0, key);
  if (found === 0) atomic.add<u16>(claimsOf(page), 1);
  return found === 0 || found === key;
}

/** Ends an update that stored nothing. The blob of the word it had ready, if any, is still the caller's. */
function abandon(ready: u64, placed: bool, outcome: u32): u32 {
  if (placed) givePlace();
  if (isBox(ready)) release(<u32>ready);
  return outcome;
}

/**
 * Stores the lane's value, or deletes if `shape` is 0, as core's flags direct. Returns a status and the shape of
 * the value that was there, which is in the result cell; after ADD, the sum is.
 */
export function update(key: u64, shape: u32, flags: u32): u32 {
  const hash = hashOf(key);
  const expected = seenWord;
  let next = inlineWord(shape);
  let placed = false;
  while (true) {
    // Key 0 has no leaf. Its slot's key, which is always 0, stands in for the leaf's word.
    let node: u32 = root() + ZERO_SLOT;
    let leaf: u64 = 0;
    let slot: u32 = root() + ZERO_SLOT;
    if (key !== 0) {
      node = likelyNode(hash);
      leaf = atomic.load<u64>(node);
      if (kindOf(leaf) !== NODE_LEAF) {
        node = locate(hash);
        leaf = locatedWord;
      }
      reachPage(pageOf(leaf));
      // The probe comes first, as a reader's does, so that its cache miss need not wait for the pin's exchange.
      slot = pageOf(leaf) === 0 ? MISSING : probe(pageOf(leaf), hash, key);
      pin(pageOf(leaf));
    }
    const stored = slot & MISSING ? 0 : atomic.load<u64>(slot + SLOT_VALUE);
    // Validates the probe, the value and the pin.
    if (atomic.load<u64>(node) !== leaf) continue;
    if (isPending(stored)) {
      finishSwap(slot + SLOT_VALUE, stored);
      continue;
    }
    const old = valueIn(leaf, slot, stored);

    if (flags & ADD) {
      next = addedWord(old);
      if (next === 0) return abandon(0, placed, REFUSED);
    } else if (!allows(flags, old, expected)) {
      const standing = readWord(key, old);
      if (standing === STALE) continue;
      return abandon(next, placed, REFUSED | (standing << OUTCOME_SHAPE_SHIFT));
    } else if (shape === 0) {
      if (old === 0) return DONE;
    } else if (next === 0) {
      next = makeBox(shape);
      if (next === 0) return FULL;
    }
    const gained = <i32>(old === 0) - <i32>(shape === 0);
    if (gained > 0 && !placed && isCountingPlaces()) {
      placed = takePlace();
      if (!placed && !tryReopen()) return abandon(next, false, FULL);
    }

    const frozen = (stored & FROZEN) !== 0;
    if (frozen && shape === 0) {
      if (!deleteFrozen(node, leaf, slot, hash)) continue;
    } else {
      if (frozen || slot & MISSING) {
        const page = pageOf(leaf);
        const empty = !frozen && slot !== MISSING;
        if (!empty || <u32>atomic.load<u16>(claimsOf(page)) >= load<u32>(root() + ROOT_CLAIM_LIMIT)) {
          const room = makeRoom(node, leaf, hash, frozen, empty, placed);
          if (room === NO_ROOM && atomic.load<u64>(node) === leaf) return abandon(next, placed, FULL);
          if (room !== SQUEEZE_IN) continue;
        }
        slot -= MISSING;
        if (!claim(page, slot, key)) continue;
      }
      // Publishes the value, with the plain stores to its box and blob. Losing means that another write or a
      // freeze came first, and nobody has seen ours. An inline word that left and came back is the same value.
      // No lane counts key 0: see summary.ts.
      if (gained === 0 || key === 0) {
        if (atomic.cmpxchg<u64>(slot, stored, next, SLOT_VALUE) !== stored) continue;
      } else if (!inline.always(countedSwap(slot + SLOT_VALUE, stored, next, gained))) continue;
    }

    if (shape === 0) creditDelete();
    if (gained < 0 || (placed && gained === 0)) givePlace();
    if (mayNeedCompaction()) compact();
    if (flags & ADD) store<f64>(resultCell(), numberOf(next));
    if (flags & ADD || old === 0) return DONE;
    // The winner of the swap owns what it replaced.
    return DONE | (consume(old, (flags & KEEP_REPLACED) !== 0) << OUTCOME_SHAPE_SHIFT);
  }
}
