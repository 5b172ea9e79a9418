import { report } from "./deployed.js";

void report().then((result) => console.log(JSON.stringify(result)));
