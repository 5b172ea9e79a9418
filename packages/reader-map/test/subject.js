/** This package's map, as the contract suite wants it described. */
export const subject = {
  module: "@concurrent-maps/reader-map",
  className: "ConcurrentReaderHashMap",
  frozenValues: true,
};
