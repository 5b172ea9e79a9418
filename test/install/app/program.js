// The program that every installation runs. Each file in uses/ tries one package: `create` makes something shared,
// every thread does `work` on its handle, and the `outcome` must be as `expected`.

import * as uses from "./uses.js";

const WORKERS = 2;

export async function work(handles) {
  for (const [name, use] of Object.entries(uses)) await use.work(handles[name]);
}

/** `inWorker(handles)` must call `work` on another thread. Returns a report, as JSON. */
export async function main(inWorker) {
  const shared = Object.entries(uses).map(([name, use]) => [name, use.create(), use]);
  const handles = Object.fromEntries(shared.map(([name, { handle }]) => [name, handle]));
  // A page's main thread may not wait for a lock, so it goes before the workers.
  await work(handles);
  await Promise.all(Array.from({ length: WORKERS }, () => inWorker(handles)));

  const report = { actual: {}, expected: {} };
  for (const [name, object, use] of shared) {
    report.actual[name] = await use.outcome(object);
    report.expected[name] = use.expected(WORKERS + 1);
  }
  return JSON.stringify(report);
}
