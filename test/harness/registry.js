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
