const TIMED_MS = 10;
/** Preparing a batch can cost far more than running it. */
const WALL_MS = 20;

export function check(actual, expected, what) {
  if (actual !== expected) throw new Error(`Wrong result: ${what} is ${actual}, not ${expected}`);
}

/**
 * Returns a sample of nanoseconds an operation. `prepare()` returns `{ count, run, verify }`; only `run` is timed,
 * and `verify` gets its result.
 */
export function sample(prepare) {
  const began = performance.now();
  let timed = 0;
  let total = 0;
  for (let n = 0; total === 0 || (timed < TIMED_MS && performance.now() - began < WALL_MS); n++) {
    const { count, run, verify } = prepare();
    const start = performance.now();
    const result = run();
    const took = performance.now() - start;
    verify(result);
    // Another contender has had the caches, so the first batch only warms them, unless it is a sample by itself.
    if (n === 0 && took < TIMED_MS) continue;
    timed += took;
    total += count;
  }
  return (timed * 1e6) / total;
}

/** Returns samples of the milliseconds that `run` takes, after one run that is not counted. */
export async function sampleAsync(run, samples) {
  const times = [];
  for (let n = 0; n <= samples; n++) {
    const start = performance.now();
    const verify = await run();
    times.push(performance.now() - start);
    verify();
  }
  return times.slice(1);
}

export function collectGarbage() {
  if (globalThis.Bun) globalThis.Bun.gc(true);
  else globalThis.gc();
}
