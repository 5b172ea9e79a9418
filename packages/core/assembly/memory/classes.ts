// Size classes: 32 to 128 bytes in steps of 16, then four to each doubling up to 4096, so that rounding
// wastes at most a fifth of a block.

const LAST_LINEAR_CLASS: u32 = 7;
const LAST_LINEAR_SHIFT: u32 = 7;

export function classFor(bytes: u32): u32 {
  const last = bytes - 1;
  if (last >> LAST_LINEAR_SHIFT === 0) return max<u32>(last >> 4, 1);
  const shift = 31 - clz(last);
  return LAST_LINEAR_CLASS + 1 + ((shift - LAST_LINEAR_SHIFT) << 2) + ((last >> (shift - 2)) & 3);
}

export function bytesOfClass(sizeClass: u32): u32 {
  if (sizeClass <= LAST_LINEAR_CLASS) return (sizeClass + 1) << 4;
  const step = sizeClass - LAST_LINEAR_CLASS - 1;
  return (5 + (step & 3)) << (LAST_LINEAR_SHIFT - 2 + (step >> 2));
}
