// A worker's side of a parallel job.

import type { Codecs, SharedMap } from "@concurrent-maps/core";
import type { MapClass } from "@concurrent-maps/core/internal";
import { type Fn, loadCallback } from "../callbacks/load.ts";
import { checkSource } from "../job/arguments.ts";
import { codecFinder, recode, recodeResult } from "../job/codecs.ts";
import { copy } from "../job/copy.ts";
import { Fold } from "../job/fold.ts";
import { loopFor } from "./loops.ts";
import { type MapTicket, NEXT_RANGE, PROGRESS_MS, type Share, STOP, type Task } from "./protocol.ts";

type AnyMap = SharedMap<unknown, unknown>;

function viewOf(map: AnyMap, { view, mappedValue }: MapTicket, codecs: Codecs<unknown, unknown>): object {
  if (view === "keySet") return map.keySet(recode("decode", mappedValue, "value", codecs));
  return view === undefined ? map : map[view]();
}

export async function runTask(
  task: Task,
  classFor: (classId: string) => MapClass,
  progress: (visited: number) => void,
): Promise<Share> {
  const { control, ranges } = task;
  // Modules first: if they import a map's package, the maps are made from that.
  const callbacks = await Promise.all(task.callbacks.map((loadable) => loadable && loadCallback(loadable)));
  const findCodecs = await codecFinder(task.codecs, task.callbacks);

  const attached: AnyMap[] = [];
  function attach(ticket: MapTicket): object {
    const codecs = findCodecs(ticket.handle);
    const map = classFor(ticket.classId).attach(ticket.handle, codecs);
    attached.push(map);
    return viewOf(map, ticket, codecs);
  }

  try {
    const source = checkSource(attach(task.source));
    const maps = new Map<object, object>(task.tickets.map((ticket) => [ticket, attach(ticket)]));
    const context =
      maps.size === 0 ? task.context : copy(task.context, "context", (value) => maps.get(value));
    const [first, second] = callbacks;
    const loop = task.plan.family === "reduce" ? loopFor(first, second as Fn) : undefined;
    const fold = new Fold(task.plan, callbacks, context, loop);
    // Asked at each entry, where an atomic load would cost more than a cheap callback. Each range begins with one.
    const stopped = () => control[STOP] !== 0;
    let reported = { at: performance.now(), visited: 0 };

    for (
      let range = task.firstRange;
      range < ranges && Atomics.load(control, STOP) === 0;
      range = Atomics.add(control, NEXT_RANGE, 1)
    ) {
      await fold.scan(source, range, ranges, stopped);
      if (fold.found) Atomics.store(control, STOP, 1);
      if (task.reportsProgress && performance.now() - reported.at >= PROGRESS_MS) {
        progress(fold.visited - reported.visited);
        reported = { at: performance.now(), visited: fold.visited };
      }
    }
    return { result: recodeResult("encode", fold.result, task, source), visited: fold.visited };
  } finally {
    for (const map of attached) map.detach();
  }
}
