// The script of the writer thread: see mailbox.ts. It is embedded as text, which bundlers carry along.

import { workerData } from "node:worker_threads";
import { ConcurrentHashMap } from "@concurrent-maps/chm";
import { isDead } from "@concurrent-maps/core/internal/tables";
import { Database } from "./database.ts";
import type { Lmdb } from "./library.ts";
import * as Mail from "./mailbox.ts";

const DROPPED = Symbol("dropped");

const { mailbox, lmdbUrl } = workerData as { mailbox: Mail.Mailbox; lmdbUrl: string };
const { options, cells, map: handle } = mailbox;
const { toWriter, toClients, phase } = Mail.signalsOf(mailbox);
const map = ConcurrentHashMap.attach<number, Mail.Request | Mail.Reply>(handle);

const running = (): boolean => phase.read() === Mail.RUNNING;

function reply(number: number, answer: Mail.Reply): void {
  map.set(-number, answer);
  toClients.notify();
}

function nextRequest(number: number, holder: number, patience: number): Mail.Request | undefined {
  for (const end = performance.now() + patience; running(); ) {
    const seen = toWriter.read();
    const request = map.remove(number) as Mail.Request | undefined;
    if (request !== undefined || performance.now() > end) return request;
    if (!toWriter.wait(seen, Mail.LOOK_MS) && isDead(handle.memory, holder)) break;
  }
  return undefined;
}

function serve(database: Database, number: number, first: Mail.Request): void {
  if (first.step === "run" || first.step === "commit") reply(number, { lost: true });
  if (first.step !== "begin") return;
  try {
    database.transaction(() => {
      for (let result: unknown; ; ) {
        reply(number, { result });
        const request = nextRequest(number, first.holder, first.patience);
        if (request?.step !== "run" && request?.step !== "commit") throw DROPPED;
        for (const [method, ...args] of request.calls)
          result = Reflect.apply(database[method], database, args);
        if (request.step === "commit") return;
      }
    });
    reply(number, {});
  } catch (error) {
    if (error === DROPPED) return;
    const { name, message } = error as Error;
    reply(number, { error: { name, message } });
  }
}

function run(lmdb: Lmdb): void {
  if (Atomics.compareExchange(cells, Mail.PHASE, Mail.STARTING, Mail.RUNNING) !== Mail.STARTING) return;
  try {
    const database = new Database(lmdb, options, false);
    while (running()) {
      const seen = toWriter.read();
      const numbers = [...map.keys()].filter((number) => number > Mail.COUNTER).sort((a, b) => a - b);
      for (const number of numbers) serve(database, number, map.remove(number) as Mail.Request);
      // No time limit: if a client dies before it notifies, nobody is waiting for its request.
      if (numbers.length === 0 && running()) toWriter.wait(seen, Infinity);
    }
    database.close();
  } finally {
    Atomics.store(cells, Mail.PHASE, Mail.STOPPED);
    Atomics.notify(cells, Mail.PHASE);
  }
}

void import(lmdbUrl).then((module) => run(module.loadLmdb?.() ?? module.default));
