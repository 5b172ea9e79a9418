import { once } from "node:events";
import { parentPort, Worker, workerData } from "node:worker_threads";

/** Starts workers on a module that calls `serve`. `ask(message)` resolves to all their answers. */
export async function startTeam(url, count, data) {
  const workers = Array.from(
    { length: count },
    (_, index) => new Worker(url, { workerData: { ...data, index } }),
  );
  const answers = (some) => Promise.all(some.map(async (worker) => (await once(worker, "message"))[0]));
  await answers(workers);
  return {
    ask(message, some = count) {
      const pending = answers(workers.slice(0, some));
      for (const worker of workers.slice(0, some)) worker.postMessage(message);
      return pending;
    },
    stop: () => Promise.all(workers.map((worker) => worker.terminate())),
  };
}

/** `setUp(workerData)` returns the function that answers each message. */
export async function serve(setUp) {
  const answer = await setUp(workerData);
  parentPort.on("message", (message) => parentPort.postMessage(answer(message)));
  parentPort.postMessage("ready");
}
