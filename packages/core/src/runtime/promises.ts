/** For a promise that the map refuses. Nobody else can reach it, so its rejection would end the process. */
export function abandon(promise: unknown): void {
  try {
    // Not its own `then`, which makes a query builder run its query.
    Promise.prototype.then.call(promise, undefined, () => {});
  } catch {
    // Only a real promise reports an unhandled rejection.
  }
}
