// Pools kill idle workers, and a kill runs no clean-up. So a thread gives its lanes back as soon as the code that
// is running returns or awaits, and an idle thread holds nothing. It cannot wait for the event loop: a pool's worker
// blocks in `Atomics.wait` straight after a task's promise settles.

export interface Borrower {
  /** Whether it is in the list. This module's alone. */
  listed: boolean;
  endTurn(): void;
  returnLane(): void;
}

/** Filled up to `count`. An array that never shrinks costs a short turn far less than a Set. */
const borrowers: (Borrower | undefined)[] = [];
let count = 0;
let scheduled = false;
let watchingExit = false;
/** Not queueMicrotask: fake timers replace that. */
const settled = /* @__PURE__ */ Promise.resolve();

function endTurn(): void {
  scheduled = false;
  // From the end, where a borrower leaves without moving the others.
  for (let i = count - 1; i >= 0; i--) borrowers[i]?.endTurn();
}

export function returnAtEndOfTurn(borrower: Borrower): void {
  if (!borrower.listed) {
    borrowers[count++] = borrower;
    borrower.listed = true;
  }
  if (scheduled) return;
  settled.then(endTurn);
  scheduled = true;
  if (!watchingExit) {
    watchingExit = true;
    // A worker that calls process.exit() never finishes its turn.
    (globalThis as { process?: Partial<NodeJS.EventEmitter> }).process?.on?.("exit", endTurn);
  }
}

export function returnedEarly(borrower: Borrower): void {
  borrower.listed = false;
  let at = count - 1;
  while (at >= 0 && borrowers[at] !== borrower) at--;
  if (at < 0) return;
  // In this order, an interruption can list another borrower twice, which is harmless, but loses none.
  borrowers[at] = borrowers[count - 1];
  borrowers[--count] = undefined;
}

/** Stops this module from keeping dropped maps alive in a turn that goes on and on. */
export function returnAllEarly(): void {
  for (let i = count - 1; i >= 0; i--) borrowers[i]?.returnLane();
}
