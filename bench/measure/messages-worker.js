import { eachKey } from "../data.js";
import { serve } from "./team.js";

await serve(({ size, keys }) => {
  const map = new Map();
  eachKey(keys, size, (key, i) => map.set(key, i));
  return ({ key, value }) => (value === undefined ? map : map.set(key, value)).get(key);
});
