// Free runs: real threads on the shipped kernels, judged and audited as the scheduled runs are.

import {
  createFlag,
  isRaised,
  raise,
  range,
  runtime,
  seededRandom,
  sharedInts,
  workersWith,
} from "../../harness/mod.js";
import { audit } from "../audit/audit.js";
import { createJournal, Journal } from "../history/journal.js";
import { judge } from "../history/judge.js";
import { performer, tableOf } from "../history/perform.js";
import { loadClass, SUBJECTS } from "../maps.js";
import { aftermath, bytesInFlight } from "../scenarios/phases.js";
import { randomForms } from "../scenarios/random.js";
import { player } from "./worker.js";

const { inWorkers, startWorker } = workersWith(new URL("./worker.js", import.meta.url));

const THREADS = 3;
const VICTIMS = 2;
/** Enough for each map's smallest table to grow. */
const KEYS = 256;
/** Short enough that a descheduled thread is overtaken now and then. */
const LOCK_TIMEOUT = 2;
/** Deno stops a busy worker some seconds after `terminate()` has resolved, if at all. */
const ZOMBIE_MS = 10_000;

const pause = () => new Promise((resolve) => setTimeout(resolve, 1));

/** A new map, and a journal for each thread. The last is the main thread's. */
async function createRound(name, seed, threads, journalBytes) {
  const map = new (await loadClass(name))({
    maxBytes: 2 ** 26,
    lockTimeout: LOCK_TIMEOUT,
    ...SUBJECTS[name].sparse,
  });
  const journals = range(threads + 1, () => createJournal(journalBytes));
  const forms = randomForms(seededRandom(seed));
  forms.keyForms = SUBJECTS[name].keyForms ?? forms.keyForms;
  return {
    map,
    round: { name, seed, keys: KEYS, ...forms, journals, clock: sharedInts(1), handle: map.handle },
  };
}

export function conclude(name, map, round, killed, tally) {
  const kind = SUBJECTS[name];
  const journals = round.journals.map((buffer) => new Journal(buffer, round.clock));
  const perform = performer(map, round.keyForms, kind.operations?.());
  // A real clock runs, by which a descheduled thread's load is overtaken.
  const scenario = { options: { ...kind.sparse }, overtakes: true };
  const work = kind.aftermath?.(range(KEYS), scenario) ?? aftermath(range(KEYS), false);
  const more = killed > 0 ? work.operations : [];
  for (const operation of [["entries"], ...more, ["entries"], ["endTurn"]])
    journals.at(-1).record(operation, perform);

  const calls = journals.flatMap((journal, thread) => journal.calls(thread));
  const values = round.valueForms
    .map((form) => ["set", 0, form && `${form}0`])
    .filter(([, , value]) => value);
  const inFlight = killed * bytesInFlight({ threads: [values], keyForms: round.keyForms });
  try {
    judge(new Map(), calls, { callsOnce: kind.waits, takeovers: kind.waits, model: kind.model?.(scenario) });
    tally.mostLost = Math.max(tally.mostLost, audit(kind, map, { killed, inFlight }));
  } catch (error) {
    throw new Error(`${name}, round ${round.seed}: ${error.message}`);
  }
  tally.operations += calls.length;
  tally.resizes += tableOf(map).kernel.resizes();
  tally.interrupted += calls.filter(({ outcome }) => outcome === undefined).length;
  map.detach();
}

export const emptyTally = () => ({ operations: 0, resizes: 0, kills: 0, interrupted: 0, mostLost: 0 });

/** Races threads over a new map in each round. */
export async function race(name, { from, count, operations }) {
  const made = await Promise.all(range(count, (n) => createRound(name, from + n, THREADS, operations * 256)));
  const rounds = made.map(({ round }) => round);
  await inWorkers(THREADS, (data, place) => playRounds(data, place), { name, rounds, operations });
  const tally = emptyTally();
  for (const { map, round } of made) conclude(name, map, round, 0, tally);
  return tally;
}

/** Terminates a worker once it is under way. `busy` says that it had not finished by then. */
async function kill(name, round, thread, stop) {
  const ended = createFlag();
  const worker = startWorker((data) => playUntilKilled(data), { name, round, thread, stop, ended });
  const journal = new Journal(round.journals[thread]);
  while (journal.length === 0) await Promise.race([pause(), worker.result]);
  await worker.terminate();
  return { ended, busy: !isRaised(ended) };
}

/** Terminates busy workers, while the main thread works on the same keys before and after. */
export async function killWorkers(name, { from, kills }) {
  const tally = emptyTally();
  for (let seed = from; tally.kills < kills; seed++) {
    const { map, round } = await createRound(name, seed, VICTIMS, 2 ** 23);
    const stop = createFlag();
    const play = player(map, round, VICTIMS);
    const work = () => range(20, play);
    const working = setInterval(() => round.clock[0] > 0 && work(), 1);
    const victims = await Promise.all(range(VICTIMS, (thread) => kill(name, round, thread, stop))).finally(
      () => clearInterval(working),
    );
    work();
    raise(stop);
    const deadline = Date.now() + ZOMBIE_MS;
    while (runtime === "deno" && Date.now() < deadline && !victims.every(({ ended }) => isRaised(ended)))
      await pause();
    tally.kills += victims.filter(({ busy }) => busy).length;
    conclude(name, map, round, victims.filter(({ ended }) => !isRaised(ended)).length, tally);
  }
  return tally;
}
