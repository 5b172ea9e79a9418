// Small tools, all of which are also in scope in a worker function. Flags and barriers are typed arrays over
// shared memory, so they travel in a worker's data.

/** `length` shared 32-bit integers, all zero. */
export const sharedInts = (length) => new Int32Array(new SharedArrayBuffer(length * 4));

/** A one-way signal between threads. */
export const createFlag = () => sharedInts(1);

export const isRaised = (flag) => Atomics.load(flag, 0) !== 0;

export function raise(flag) {
  Atomics.store(flag, 0, 1);
  Atomics.notify(flag, 0);
}

/** Blocks this thread until the flag is raised. */
export function waitFor(flag) {
  while (!isRaised(flag)) Atomics.wait(flag, 0, 0);
}

/** Waits for the flag with the event loop running, which a worker that is still starting may need. */
export async function whenRaised(flag) {
  while (!isRaised(flag)) await new Promise((resolve) => setTimeout(resolve, 1));
}

/** Blocks this thread for `ms` milliseconds. */
export function sleep(ms) {
  Atomics.wait(createFlag(), 0, 0, ms);
}

const [PARTIES, ARRIVED, ROUND] = [0, 1, 2];

/** A reusable meeting point for `parties` threads. */
export function createBarrier(parties) {
  const barrier = sharedInts(3);
  barrier[PARTIES] = parties;
  return barrier;
}

/** Blocks until every party has arrived. */
export function arrive(barrier) {
  const round = Atomics.load(barrier, ROUND);
  if (Atomics.add(barrier, ARRIVED, 1) + 1 === barrier[PARTIES]) {
    Atomics.store(barrier, ARRIVED, 0);
    Atomics.add(barrier, ROUND, 1);
    Atomics.notify(barrier, ROUND);
    return;
  }
  // Spin first: a thread that has gone to sleep wakes too late to race the last to arrive.
  for (let spins = 0; Atomics.load(barrier, ROUND) === round; spins++) {
    if (spins > 2000) Atomics.wait(barrier, ROUND, round);
  }
}

/** `[0, 1, …, length - 1]`, or what `fn` makes of each. */
export const range = (length, fn = (i) => i) => Array.from({ length }, (_, i) => fn(i));

/** A seeded xorshift generator: each call of the result gives an integer in `[0, bound)`. */
export function seededRandom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * bound);
  };
}
