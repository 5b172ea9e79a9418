/** Explains a failed `import()` of the code that is loaded on first use. */
export function failedToLoad(cause: unknown): never {
  throw new Error(`The code of bulk operations did not load. Is every chunk deployed? ${cause}`, { cause });
}
