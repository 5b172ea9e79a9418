import { builtin } from "../platform.ts";
import type { Reply, Request } from "./protocol.ts";
import { source } from "./worker.generated.ts";

/** What the workers of Node and of the web have in common. Only the former can keep a process alive. */
export interface RawWorker {
  postMessage(request: Request): void;
  terminate(): unknown;
  ref?(): void;
  unref?(): void;
}

let scriptUrl: string | undefined;

/** Starts a worker from text, which needs no file and no permission. `died` may be called more than once. */
export function spawn(
  received: (reply: Reply) => void,
  died: (why: string, cause?: unknown) => void,
): RawWorker {
  const threads = builtin("node:worker_threads");
  if (threads !== undefined) {
    return new threads.Worker(source(), { eval: true })
      .on("message", received)
      .on("messageerror", (error) => died("its reply could not be read", error))
      .on("error", (error: unknown) => died(String(error), error))
      .on("exit", (code) => died(`it exited with code ${code}`));
  }
  if (typeof Worker === "undefined") {
    throw new TypeError("Workers cannot be started here. Use a threshold of Infinity.");
  }
  scriptUrl ??= URL.createObjectURL(new Blob([source()], { type: "text/javascript" }));
  const worker = new Worker(scriptUrl);
  worker.onmessage = ({ data }) => received(data);
  worker.onmessageerror = () => died("its reply could not be read");
  worker.onerror = (event) => {
    event.preventDefault();
    died(event.message ?? "it did not start; a Content-Security-Policy must allow worker-src blob:");
  };
  return worker;
}
