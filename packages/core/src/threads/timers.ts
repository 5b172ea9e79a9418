declare const Deno: { unrefTimer(id: number): void } | undefined;

export type Timer = ReturnType<typeof setTimeout>;

/** The longest delay that timers take as given. */
const MAX_DELAY = 2 ** 31 - 1;
/** Nothing can wake a thread of another process, so a waiter looks at least this often. */
export const LONGEST_POLL_MS = 4;
const POLLS_PER_INQUIRY = 8;

/** A timer that does not keep the process alive. */
export function background(callback: () => void, ms: number): Timer {
  const timer = setTimeout(callback, Math.min(ms, MAX_DELAY));
  if (typeof timer === "object") timer.unref();
  else if (typeof Deno === "object") Deno.unrefTimer(timer);
  return timer;
}

/**
 * Calls `look` after 1 ms, and then less often, until it returns true or the function that this returns is called. It
 * is told when to ask whether the holder is dead, which is dearer than a look. The timer keeps the process alive.
 */
export function poll(look: (isInquiryDue: boolean) => boolean): () => void {
  let timer: Timer;
  const next = (polls: number) => {
    if (!look(polls % POLLS_PER_INQUIRY === 0))
      timer = setTimeout(next, Math.min(polls, LONGEST_POLL_MS), polls + 1);
  };
  timer = setTimeout(next, 1, 1);
  return () => clearTimeout(timer);
}
