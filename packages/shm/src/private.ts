// `ifUnsupported: "private"`: ordinary memories under a name, for one process.
//
// They are kept in the thread's environment data, of which a worker gets a copy as it starts. So a worker finds the
// names that were open by then.

import process from "node:process";
import { getEnvironmentData, setEnvironmentData } from "node:worker_threads";
import { type Factory, LAYOUT_VERSION, lazyThreadLocal } from "@concurrent-maps/core/internal";
import { type Contract, checkContract } from "./contract.ts";
import { Users } from "./users.ts";

interface Named {
  readonly contract: Contract;
  readonly memories: WebAssembly.Memory[];
  /** How many threads have it open. At 0 it has ended, as a shared one would have. */
  readonly threads: Int32Array;
}

const KEY = `concurrent-maps.private ${LAYOUT_VERSION}`;

const openHere = lazyThreadLocal("private names", () => new Map<string, Users>());

function namesOfProcess(reason: string): Map<string, Named> {
  const known = getEnvironmentData(KEY) as Map<string, Named> | undefined;
  if (known !== undefined) return known;
  process.emitWarning(`${reason} Each process gets maps of its own.`, "ConcurrentMapsWarning");
  const names = new Map<string, Named>();
  setEnvironmentData(KEY, names);
  return names;
}

function tryToJoin({ threads }: Named): boolean {
  for (let count = Atomics.load(threads, 0); count > 0; count = Atomics.load(threads, 0)) {
    if (Atomics.compareExchange(threads, 0, count, count + 1) === count) return true;
  }
  return false;
}

function make(factory: Factory<unknown>, contract: Contract): Named {
  return { contract, memories: factory.make(), threads: new Int32Array(new SharedArrayBuffer(4)).fill(1) };
}

export function openPrivate<T>(name: string, factory: Factory<T>, contract: Contract, reason: string): T {
  const names = namesOfProcess(reason);
  const known = names.get(name);
  if (known !== undefined && Atomics.load(known.threads, 0) > 0)
    checkContract(name, known.contract, contract);
  const open = openHere().get(name);
  if (open !== undefined) return open.open(factory);

  const named = known !== undefined && tryToJoin(known) ? known : make(factory, contract);
  let isShared = false;
  const users = new Users(named.memories, {
    shared() {
      isShared = true;
    },
    unused() {
      if (isShared) return;
      users.stop();
      openHere().delete(name);
      if (Atomics.sub(named.threads, 0, 1) === 1) names.delete(name);
    },
  });
  names.set(name, named);
  openHere().set(name, users);
  return users.open(factory);
}
