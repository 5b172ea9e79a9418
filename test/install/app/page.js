import { main } from "./program.js";

function inWorker(handles) {
  return new Promise((resolve, reject) => {
    const worker = new Worker(new URL("./page-worker.js", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }) => (data.error ? reject(new Error(data.error)) : resolve());
    worker.onerror = ({ message }) => reject(new Error(message ?? "The worker did not load"));
    worker.postMessage(handles);
  });
}

globalThis.runProgram = () => main(inWorker);
