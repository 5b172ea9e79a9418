// What every kernel that is built on the bins passes on to JavaScript. Each adds an `update` of its own.

export * from "../memory/mod";
export { firstHash } from "./first-hash";
export { fetchBlob, get, holdsBlob } from "./lookup";
export { capacity, createTable, resizes } from "./resize";
export { scan } from "./scan";
export { openTable } from "./table";
