// Jobs for pool.test.ts. Workers import this file, so it holds no tests.
export const multiply = {
  module: import.meta.url,
  name: "multiply",
  run(factor, item) {
    if (item < 0) throw new RangeError("negative item");
    return factor * item;
  },
};

export const spin = {
  module: import.meta.url,
  name: "spin",
  run(_shared, _item, { report, deadline }) {
    while (Date.now() < deadline) report(0.5);
    return "ran to the deadline";
  },
};
