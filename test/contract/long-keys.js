/** The `i`th test key, in the form in which iteration yields it. */
export const key = (i) => BigInt(i);
export const indexOfKey = (key) => Number(key);
