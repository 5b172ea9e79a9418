/** Generous, because the limit is there to catch hangs, and must hold on a loaded machine. */
const DEFAULT_TIMEOUT = 60_000;

/** The tests that the loaded file has declared, in order. */
export const tests = [];
const groups = [];

/** Prefixes `name` to the names of the tests that `declare` declares. */
export function describe(name, declare) {
  groups.push(name);
  declare();
  groups.pop();
}

/** Declares a test: `test(name, fn)` or, as in vitest, `test(name, { timeout, skip }, fn)`. */
export function test(name, ...rest) {
  const fn = rest.pop();
  const { timeout = DEFAULT_TIMEOUT, skip = false } = rest[0] ?? {};
  tests.push({ name: [...groups, name].join(" > "), timeout, skip, fn });
}

/**
 * Marks declared tests as showing an open defect. They still run, and are reported as failed if they pass.
 * An `intermittent` one has no outcome to expect, so it is reported as skipped.
 */
export function knownFailure(pattern, { intermittent = false } = {}) {
  const matches = tests.filter(({ name }) => pattern.test(name));
  if (matches.length === 0) throw new Error(`No test matches ${pattern}`);
  for (const match of matches) match[intermittent ? "skip" : "fails"] = true;
}
