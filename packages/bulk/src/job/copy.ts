import { describeType, setOwn, standard } from "@concurrent-maps/core/internal";

const tagOf = (value: unknown) => Object.prototype.toString.call(value).slice("[object ".length, -1);

/** Bun's `structuredClone` would copy these, where `postMessage` shares them. */
function isShared(value: object): boolean {
  const tag = tagOf(ArrayBuffer.isView(value) ? value.buffer : value);
  return tag === "SharedArrayBuffer" || tag === "WebAssembly.Memory";
}

/**
 * A structured clone in which `swap` may supply any object's counterpart. What cannot be cloned is a `TypeError`
 * that gives its path from `name`.
 */
export function copy(root: unknown, name: string, swap?: (value: object) => unknown): unknown {
  const copies = new Map<unknown, unknown>();
  const path: (string | number)[] = [name];

  function leaf(value: unknown): unknown {
    try {
      return standard("structuredClone")(value);
    } catch (cause) {
      throw new TypeError(`${path.join(".")} is ${describeType(value)}, which cannot cross threads`, {
        cause,
      });
    }
  }

  function child(value: unknown, step: string | number): unknown {
    path.push(step);
    const result = visit(value);
    path.pop();
    return result;
  }

  function visit(value: unknown): unknown {
    if (typeof value === "function" || typeof value === "symbol") return leaf(value);
    if (typeof value !== "object" || value === null) return value;
    if (copies.has(value)) return copies.get(value);
    const keep = <T>(result: T): T => {
      copies.set(value, result);
      return result;
    };
    const swapped = swap?.(value);
    if (swapped !== undefined) return keep(swapped);

    const tag = tagOf(value);
    if (tag === "Map") {
      const map = keep(new Map());
      for (const [key, item] of value as typeof map) map.set(child(key, map.size), child(item, map.size));
      return map;
    }
    if (tag === "Set") {
      const set = keep(new Set());
      for (const item of value as typeof set) set.add(child(item, set.size));
      return set;
    }
    if (tag !== "Object" && tag !== "Array") return keep(isShared(value) ? value : leaf(value));
    const target = keep(Array.isArray(value) ? new Array(value.length) : {}) as Record<string, unknown>;
    for (const [key, item] of Object.entries(value)) setOwn(target, key, child(item, key));
    return target;
  }

  return visit(root);
}
