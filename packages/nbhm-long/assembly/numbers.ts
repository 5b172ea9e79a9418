// `set` and `increment` of numbers, which pass as arguments and not through the lane. `word` is the number's
// `numberWord`, which a caller that has an integer makes more cheaply.

import {
  ADD,
  areaOf,
  DONE,
  FULL,
  lane,
  NUMBER_SHAPE,
  resultCell,
  valueCell,
} from "../../core/assembly/memory/internal";
import { LANE_SHAPE, NOT_SMALL } from "../src/layout";
import { quickUpdate } from "./quick";
import { update } from "./update";
import { isSmall, numberOf, smallOf } from "./values";

/** Returns whether there was room. */
export function setNumber(key: u64, value: f64, word: u64): bool {
  if (inline.always(quickUpdate(key, word, false)) !== 0) return true;
  store<f64>(valueCell(), value);
  return update(key, NUMBER_SHAPE, 0) !== FULL;
}

/** Returns the sum as `get` would. Its shape is 0 if nothing was stored: a box is involved, or there is no room. */
export function addNumber(key: u64, delta: f64, word: u64): i32 {
  const sum = inline.always(quickUpdate(key, word, true));
  if (isSmall(sum)) return smallOf(sum);
  let stored = true;
  if (sum !== 0) {
    store<f64>(resultCell(), numberOf(sum));
  } else {
    store<f64>(valueCell(), delta);
    stored = update(key, NUMBER_SHAPE, ADD) === DONE;
  }
  store<u32>(areaOf(lane) + LANE_SHAPE, stored ? NUMBER_SHAPE : 0);
  return NOT_SMALL;
}
