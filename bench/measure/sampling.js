const WARM_UP_SAMPLES = 2;
const SAMPLES = 5;
const TIMED_MS = 25;
/** Preparing a batch can cost far more than running it. */
const WALL_MS = 55;

export function check(actual, expected, what) {
  if (actual !== expected) throw new Error(`Wrong result: ${what} is ${actual}, not ${expected}`);
}

/**
 * Returns samples of nanoseconds an operation. `prepare()` returns `{ count, run, verify }`; only `run` is timed,
 * and `verify` gets its result.
 */
export function sample(prepare, samples = SAMPLES, warmUp = WARM_UP_SAMPLES) {
  return Array.from({ length: warmUp + samples }, () => {
    const began = performance.now();
    let timed = 0;
    let total = 0;
    while (timed < TIMED_MS && performance.now() - began < WALL_MS) {
      const { count, run, verify } = prepare();
      const start = performance.now();
      const result = run();
      timed += performance.now() - start;
      total += count;
      verify(result);
    }
    return (timed * 1e6) / total;
  }).slice(warmUp);
}

/** Returns samples of the milliseconds that `run` takes, after one run that is not counted. */
export async function sampleAsync(run, samples = SAMPLES) {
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
