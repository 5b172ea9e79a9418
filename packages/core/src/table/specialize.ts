// JavaScriptCore keeps what it learns about calls with the source code, not with the closure. Once a program has two
// maps, their shortcuts therefore call WebAssembly through a general stub. A copy of the source for each map cures that.

import { IS_BUN } from "../runtime/platform.ts";
import { type Receiver, replaceShortcuts, type Shortcuts, type UsualMethods } from "./shortcuts.ts";

/** Fresh code starts in the interpreter, which a map that is attached for one short task would never leave. */
const CALLS_BEFORE_COMPILING = 20_000;

/** It must use nothing but its arguments and the language's globals, since its text is compiled on its own. */
type Make<T, Tools> = (table: T, usual: UsualMethods, tools: Tools) => Shortcuts;

/** Returns what `make` does. On Bun, a map that is much used then trades those shortcuts for a copy of its own. */
export function specialize<T extends object, Tools>(
  make: Make<T, Tools>,
  table: T,
  usual: UsualMethods,
  tools: Tools,
): Shortcuts {
  const common = make(table, usual, tools);
  if (!IS_BUN) return common;

  let calls = 0;
  const compile = (map: Receiver): Shortcuts => {
    try {
      const own = (new Function(`"use strict"; return ${make}`)() as typeof make)(table, usual, tools);
      // A compiler or a coverage tool may have made the text refer to helpers, which this would not find.
      own.get.call(map, 0);
      return own;
    } catch {
      return common;
    }
  };
  const count = (map: Receiver): void => {
    if (++calls < CALLS_BEFORE_COMPILING || map.table !== table) return;
    calls = 0;
    counting.successors ??= compile(map);
    replaceShortcuts(map, counting, counting.successors);
  };
  const counting: Shortcuts = {
    get(key) {
      count(this);
      return common.get.call(this, key);
    },
    set(key, value) {
      count(this);
      return common.set.call(this, key, value);
    },
    increment(key, delta) {
      count(this);
      return common.increment.call(this, key, delta);
    },
  };
  return counting;
}
