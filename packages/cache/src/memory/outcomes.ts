// How a load that stored nothing ended, for the calls in other threads that waited for it.

import { metaKey, OUTCOME_META } from "./metadata.ts";
import type { EntryTable } from "./table.ts";

/** Outcomes share so many metadata entries. One that is overwritten before it is read costs its waiters another load. */
const OUTCOME_PLACES = 1024;
const LONGEST_MESSAGE = 500;
const ERRORS = [TypeError, RangeError, SyntaxError];

/** How a load ended that stored nothing: it found nothing, or it failed. */
export type Outcome = { readonly failed: false } | { readonly failed: true; readonly error: unknown };

export function publishOutcome(table: EntryTable, claim: number, outcome: Outcome): void {
  try {
    const record = outcome.failed ? [claim, ...describe(outcome.error)] : [claim];
    table.write(metaKey(OUTCOME_META, claim % OUTCOME_PLACES), JSON.stringify(record), 0);
  } catch {
    // With no room for it, or no way to put the error in words, the waiters load for themselves.
  }
}

export function publishedOutcome(table: EntryTable, claim: number): Outcome | undefined {
  const text = table.get(metaKey(OUTCOME_META, claim % OUTCOME_PLACES)) as string | undefined;
  const [of, name, message, code] = JSON.parse(text ?? "[]");
  if (of !== claim) return undefined;
  if (name === undefined) return { failed: false };
  const error = new (ERRORS.find((type) => type.name === name) ?? Error)(message);
  return {
    failed: true,
    error: Object.assign(error, error.name !== name && { name }, code !== null && { code }),
  };
}

/** What of an error crosses threads. */
function describe(error: unknown): [name: string, message: string, code: string | number | null] {
  const { name = "Error", message = error, code } = Object(error);
  const hasCode = typeof code === "string" || typeof code === "number";
  return [String(name), String(message).slice(0, LONGEST_MESSAGE), hasCode ? code : null];
}
