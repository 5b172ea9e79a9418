// SipHash-1-3's rounds under the map's random key. Nobody can choose keys that collide without knowing it, which
// is why bins need no trees. The shape and length go into the initial state, which saves the round that
// SipHash spends on a length word.

import {
  CHUNK_DATA,
  CHUNK_DATA_BYTES,
  CHUNK_NEXT,
  HEADER_SEED,
  LANE_HASH,
  LANE_KEY,
  REF_CHUNK,
  REF_LENGTH,
  SHAPE_BLOB,
  SHAPE_SIZE_SHIFT,
} from "../../src/layout";
import { lane } from "../heap/self";

const FINAL_ROUNDS = 3;

/** Hashes the lane's key, and zeroes its padding so that keys can be compared by words. */
export function hashKey(shape: u32): u32 {
  let at = lane + LANE_KEY;
  let left = shape >> SHAPE_SIZE_SHIFT;
  let chunkEnd: u32 = 0;
  if (shape & SHAPE_BLOB) {
    left = load<u32>(at + REF_LENGTH);
    at = load<u32>(at + REF_CHUNK) + CHUNK_DATA;
    chunkEnd = at + CHUNK_DATA_BYTES;
  }
  const k0 = load<u64>(HEADER_SEED);
  const k1 = load<u64>(HEADER_SEED + 8);
  // The constants are SipHash's, in halves because a linter reads whole ones as JavaScript numbers.
  let v0 = k0 ^ (((<u64>0x736f6d65) << 32) | 0x70736575);
  let v1 = k1 ^ (((<u64>0x646f7261) << 32) | 0x6e646f6d) ^ (((<u64>left) << 32) | shape);
  let v2 = k0 ^ (((<u64>0x6c796765) << 32) | 0x6e657261);
  let v3 = k1 ^ (((<u64>0x74656462) << 32) | 0x79746573);

  for (let rounds = FINAL_ROUNDS; rounds > 0; ) {
    let word: u64 = 0;
    if (left > 0) {
      if (at === chunkEnd) {
        at = load<u32>(chunkEnd - CHUNK_DATA_BYTES - CHUNK_DATA + CHUNK_NEXT) + CHUNK_DATA;
        chunkEnd = at + CHUNK_DATA_BYTES;
      }
      word = load<u64>(at);
      if (left < 8) {
        word &= ((<u64>1) << (left << 3)) - 1;
        store<u64>(at, word);
      }
      at += 8;
      left -= min<u32>(left, 8);
    } else if (rounds-- === FINAL_ROUNDS) {
      v2 ^= 0xff;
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
  const hash = <u32>((v0 ^ v1 ^ v2 ^ v3) >> 32);
  store<u32>(lane + LANE_HASH, hash);
  return hash;
}
