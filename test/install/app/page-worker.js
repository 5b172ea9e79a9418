import { work } from "./program.js";

self.onmessage = ({ data }) =>
  work(data).then(
    () => self.postMessage({}),
    (error) => self.postMessage({ error: error.stack }),
  );
