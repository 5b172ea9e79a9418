// Ways for a test to decide the order of events.

/** A promise, and the function that resolves it. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return Object.assign(opened, { open });
}

/** Lets all that is ready to run do so. */
export const settle = () => new Promise((resolve) => setTimeout(resolve, 0));

/** Runs `fn(skip)` with this thread's clock stopped, but for the milliseconds given to `skip`. */
export async function withClock(fn) {
  const real = Date.now;
  let now = real();
  Date.now = () => now;
  try {
    return await fn((ms) => {
      now += ms;
    });
  } finally {
    Date.now = real;
  }
}

/** A transaction runner for a "database" that is a variable. */
export const plainly = (work) => work();

export function neverLoads() {
  throw new Error("The cache should have answered");
}
