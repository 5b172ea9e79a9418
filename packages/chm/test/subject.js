/** This package's map, as the contract suite wants it described. */
export const subject = { module: "@concurrent-maps/chm", className: "ConcurrentHashMap" };
