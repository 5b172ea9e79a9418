// The program of a pool's worker. The build bundles it, with core, into pool/worker.generated.ts.

import * as core from "@concurrent-maps/core";
import * as internal from "@concurrent-maps/core/internal";
import * as tables from "@concurrent-maps/core/internal/tables";
import { copy } from "./job/copy.ts";
import * as bulk from "./mod.ts";
import { type Reply, STOP, type Task } from "./pool/protocol.ts";
import { runTask } from "./pool/task.ts";
import { flatten } from "./pool/thrown.ts";

/** Each map class as a CommonJS module, by its `classId`. pool/program.ts puts them around this text. */
declare const MAP_CLASSES: Record<string, (require: (name: string) => unknown, module: object) => void>;

/** After this long a worker ends, which frees its heap and every map that it has seen. */
const IDLE_MS = 10_000;

/** What the source of a map class may require. Spread, so that reading an export calls no getter. */
const PACKAGES: Record<string, object> = {
  "@concurrent-maps/bulk": { ...bulk },
  "@concurrent-maps/core": { ...core },
  "@concurrent-maps/core/internal": { ...internal },
  "@concurrent-maps/core/internal/tables": { ...tables },
};

const parent = internal.builtin<typeof import("node:worker_threads")>("node:worker_threads")?.parentPort;
let idle: ReturnType<typeof setTimeout> | undefined;

function send(reply: Reply): void {
  if (parent) parent.postMessage(reply);
  else self.postMessage(reply);
}

function classFor(classId: string): internal.MapClass {
  const classes = internal.workerClasses();
  // Defining the class adds it.
  if (!classes?.has(classId)) MAP_CLASSES[classId]?.((name) => PACKAGES[name], {});
  return classes?.get(classId) as internal.MapClass;
}

/** Node relays a worker's output through its parent, which may exit as soon as the job is done. */
async function flushOutput(): Promise<void> {
  if (!parent) return;
  for (const stream of [process.stdout, process.stderr]) {
    if (stream.writableLength > 0) await new Promise((resolve) => stream.write("", resolve));
  }
}

function sendResult(reply: Reply & { type: "done" }): void {
  try {
    send(reply);
  } catch (error) {
    // For its error, which names the part at fault.
    copy(reply.result, "result");
    throw error;
  }
}

async function serve(task: Task): Promise<void> {
  clearTimeout(idle);
  try {
    const share = await runTask(task, classFor, (visited) => send({ type: "progress", visited }));
    if (task.relaysOutput) await flushOutput();
    sendResult({ type: "done", ...share });
  } catch (error) {
    Atomics.store(task.control, STOP, 1);
    if (task.relaysOutput) await flushOutput();
    send({ type: "failed", thrown: flatten(error) });
  }
  idle = setTimeout(send, IDLE_MS, { type: "retire" });
}

internal.becomePoolWorker();
if (parent) {
  parent.on("message", serve);
} else {
  self.addEventListener("message", ({ data }) => serve(data));
  // A page is told of a worker's errors, but not that it has closed.
  self.close = () => reportError(new Error("a callback called close()"));
}
