type AnyFunction = (...args: never[]) => unknown;

function stackBelow(fn: AnyFunction): unknown {
  const holder: { stack?: unknown } = {};
  (Error as { captureStackTrace?(target: object, top: AnyFunction): void }).captureStackTrace?.(holder, fn);
  return holder.stack;
}

/**
 * Whether a call of `fn` is under way. A turn seems to end in the middle of a callback that drains the microtasks, as
 * Deno's `require` of an ES module does. Where the engine cannot tell, the answer is no.
 */
export function isRunning(fn: AnyFunction): boolean {
  // One call site, so that the two differ only if `fn` is found.
  const [below, absent] = [fn, () => {}].map(stackBelow);
  return String(below) !== String(absent);
}

/** V8 and JavaScriptCore throw a `RangeError`, SpiderMonkey an `InternalError`. */
export function isStackOverflow(error: unknown): boolean {
  return /call stack|too much recursion/i.test((error as Error | undefined)?.message ?? "");
}
