// A stand-in for a queue that delivers each message at least once.

const FIRST_MILLISECOND = 400_000_000_000n;
const IDS_PER_MILLISECOND = 50;

/** A snowflake ID: a timestamp above 22 bits of machine and sequence number. Too large for a `number`. */
function idOf(message: number): bigint {
  const millisecond = FIRST_MILLISECOND + BigInt(Math.floor(message / IDS_PER_MILLISECOND));
  return (millisecond << 22n) | BigInt(message % IDS_PER_MILLISECOND);
}

/** The IDs that one worker receives: its own share of the messages, and every third message of anybody's. */
export function* deliveries(messages: number, worker: number, workers: number): Generator<bigint> {
  for (let message = 0; message < messages; message++) {
    if (message % workers === worker) yield idOf(message);
    if (message % 3 === 0) yield idOf(message);
  }
}
