// Runs on the runtime under test: loads a file, lists its tests, then runs each one whose index comes on stdin.
import process from "node:process";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";
import { flatten, REPLY } from "./protocol.js";
import { tests } from "./registry.js";

const reply = (message) => process.stdout.write(`${REPLY}${JSON.stringify(message)}\n`);

await import(pathToFileURL(process.argv[2]).href);
createInterface({ input: process.stdin })
  .on("close", () => process.exit())
  .on("line", async (index) => {
    try {
      await tests[Number(index)].fn();
      reply({});
    } catch (error) {
      reply({ error: flatten(error) });
    }
  });
reply({ tests });
