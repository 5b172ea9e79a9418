import type { FieldReader, Fields } from "./headers.ts";

/** A request, as the filter sees it on either kind of server. */
export interface Incoming<R> {
  /** What the user's functions are given. */
  readonly request: R;
  readonly method: string;
  /** The scheme and host. */
  readonly origin: string;
  /** The path and query as they were sent. Not normalised, since the handler may tell two spellings apart. */
  readonly target: string;
  /** What earlier middleware has rewritten the target to, if it has. */
  readonly rewritten?: string | undefined;
  /** Which filter of a stack this is. Each has its own keys, so that none waits for the one around it. */
  readonly layer: string;
  readonly headers: FieldReader;
  /** A copy of the headers, which the handler cannot change. */
  copyHeaders(): Fields;
}
