// SipHash-1-3's rounds under the map's random key. Nobody can choose keys that collide without knowing it, which
// is why bins need no trees. The shape and length go into the initial state, which saves the round that
// SipHash spends on a length word. Numbers have a cheaper hash, under a key of its own.

import {
  CHUNK_DATA,
  CHUNK_DATA_BYTES,
  CHUNK_NEXT,
  HEADER_NUMBER_SEED,
  HEADER_SEED,
  LANE_HASH,
  LANE_KEY,
  NUMBER_SHAPE,
  REF_CHUNK,
  REF_LENGTH,
  SHAPE_BLOB,
  SHAPE_SIZE_SHIFT,
} from "../../src/layout";
import { lane } from "../memory/self";

const FINAL_ROUNDS = 3;
/** SplitMix64's first multiplier, in halves because a linter reads a whole one as a JavaScript number. */
const SPLIT_MIX: u64 = ((<u64>0xbf58476d) << 32) | 0x1ce4e5b9;

/** Hashes the lane's key, and zeroes its padding so that keys can be compared by words. */
export function hashKey(shape: u32): u32 {
  return shape & SHAPE_BLOB ? hashBlob(shape) : inline.always(hashInline(shape));
}

export function hashInline(shape: u32): u32 {
  if (shape !== NUMBER_SHAPE)
    return inline.always(sipHash(shape, lane + LANE_KEY, shape >> SHAPE_SIZE_SHIFT, false));
  const number = inline.always(hashNumber(load<u64>(lane, LANE_KEY)));
  store<u32>(lane, number, LANE_HASH);
  return number;
}

/**
 * SipHash would be most of the work of a number's look-up. The first two multiplications spread counters and
 * timestamps, and map no two keys together. After the last, by another secret, any two keys collide with a chance
 * of at most 2^-31.
 */
export function hashNumber(bits: u64): u32 {
  let mixed = bits * load<u64>(HEADER_NUMBER_SEED);
  mixed = (mixed ^ (mixed >> 32)) * SPLIT_MIX;
  mixed = (mixed ^ (mixed >> 32)) * load<u64>(HEADER_NUMBER_SEED + 8);
  return <u32>(mixed >> 32);
}

function hashBlob(shape: u32): u32 {
  const ref = lane + LANE_KEY;
  return inline.always(
    sipHash(shape, load<u32>(ref + REF_CHUNK) + CHUNK_DATA, load<u32>(ref + REF_LENGTH), true),
  );
}

/** The round is written out twice, so that neither loop has to ask what kind of round it is in. */
function sipHash(shape: u32, start: u32, length: u32, chained: bool): u32 {
  const k0 = load<u64>(HEADER_SEED);
  const k1 = load<u64>(HEADER_SEED + 8);
  // The constants are SipHash's, in halves because a linter reads whole ones as JavaScript numbers.
  let v0 = k0 ^ (((<u64>0x736f6d65) << 32) | 0x70736575);
  let v1 = k1 ^ (((<u64>0x646f7261) << 32) | 0x6e646f6d) ^ (((<u64>length) << 32) | shape);
  let v2 = k0 ^ (((<u64>0x6c796765) << 32) | 0x6e657261);
  let v3 = k1 ^ (((<u64>0x74656462) << 32) | 0x79746573);

  let at = start;
  let chunkEnd = start + CHUNK_DATA_BYTES;
  for (let left = <i32>length; left > 0; left -= 8, at += 8) {
    if (chained && at === chunkEnd) {
      at = load<u32>(chunkEnd - CHUNK_DATA_BYTES - CHUNK_DATA + CHUNK_NEXT) + CHUNK_DATA;
      chunkEnd = at + CHUNK_DATA_BYTES;
    }
    let word = load<u64>(at);
    if (left < 8) {
      word &= ((<u64>1) << (left << 3)) - 1;
      store<u64>(at, word);
    }
    v3 ^= word;
    v0 += v1;
    v2 += v3;
    v1 = rotl<u64>(v1, 13) ^ v0;
    v3 = rotl<u64>(v3, 16) ^ v2;
    v0 = rotl<u64>(v0, 32) + v3;
    v2 += v1;
    v1 = rotl<u64>(v1, 17) ^ v2;
    v3 = rotl<u64>(v3, 21) ^ v0;
    v2 = rotl<u64>(v2, 32);
    v0 ^= word;
  }
  v2 ^= 0xff;
  let rounds = FINAL_ROUNDS;
  do {
    v0 += v1;
    v2 += v3;
    v1 = rotl<u64>(v1, 13) ^ v0;
    v3 = rotl<u64>(v3, 16) ^ v2;
    v0 = rotl<u64>(v0, 32) + v3;
    v2 += v1;
    v1 = rotl<u64>(v1, 17) ^ v2;
    v3 = rotl<u64>(v3, 21) ^ v0;
    v2 = rotl<u64>(v2, 32);
  } while (--rounds > 0);
  const hash = <u32>((v0 ^ v1 ^ v2 ^ v3) >> 32);
  store<u32>(lane + LANE_HASH, hash);
  return hash;
}
