import { Piscina } from "piscina";
import { main } from "./program.js";

const pool = new Piscina({ filename: new URL("./program.js", import.meta.url).href, name: "work" });
console.log(await main((handles) => pool.run(handles)));
await pool.destroy();
