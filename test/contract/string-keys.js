/** The `i`th test key, in the form in which iteration yields it. */
export const key = (i) => `k${i}`;
export const indexOfKey = (key) => Number(key.slice(1));
